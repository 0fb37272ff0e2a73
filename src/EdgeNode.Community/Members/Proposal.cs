using System.Buffers.Text;
using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>
/// A revocation or a change of level that is gathering signatures. It goes from signer to signer as one line of text.
/// </summary>
public sealed class Proposal
{
    private const string Prefix = "proposal:";
    private const int MaxLength = 8192;

    /// <exception cref="EdgeNodeException">The data is malformed, or a signature in it is wrong.</exception>
    internal Proposal(NodeId community, JsonObject data)
    {
        Data = CoSignatures.Intent(community, data);
        Community = community;
        Target = Data.Id("target_node_id");
        Reason = Data.OptionalText("reason");
        NewLevel = Data.OptionalText("new_level") is { } level ? LevelNames.Parse(level) : null;
        var hasPurpose = NewLevel is not null || Reasons.Contains(Reason);
        if (Data.Text("client_id").Length > Limits.NameLength || !hasPurpose)
        {
            throw EdgeNodeException.BadRequest(
                $"'reason' must be one of {string.Join(", ", Reasons)}, "
                + $"and 'client_id' may have {Limits.NameLength} characters.");
        }

        var signers = data.OptionalArray("co_signers") ?? [];
        Data["co_signers"] = signers.ToJsonArray(signer => new JsonObject
        {
            ["node_id"] = signer.Text("node_id"),
            ["signature"] = signer.Text("signature"),
        });
        Signers = CoSignatures.Signers(community, Data);
    }

    public static IReadOnlyList<string> Reasons { get; } = ["compromised", "inactive", "policy_violation", "other"];

    public NodeId Community { get; }

    public NodeId Target { get; }

    /// <summary>Null for a revocation.</summary>
    public Level? NewLevel { get; }

    public string? Reason { get; }

    public IReadOnlyList<NodeId> Signers { get; }

    /// <summary>The intent and its <c>co_signers</c>, as the event will hold them.</summary>
    internal JsonObject Data { get; }

    /// <summary>The input of the contract's <c>community.revoke</c>.</summary>
    public static Proposal OfRevocation(NodeId community, JsonObject input)
    {
        if (input.ContainsKey("new_level"))
        {
            throw EdgeNodeException.BadRequest("A revocation has no 'new_level'.");
        }

        return new Proposal(community, input);
    }

    public static Proposal Parse(string text)
    {
        text = string.Concat(text.Where(c => !char.IsWhiteSpace(c)));
        if (text.Length > MaxLength || !text.StartsWith(Prefix, StringComparison.Ordinal))
        {
            throw Unreadable();
        }

        try
        {
            var data = StrictJson.ParseObject(Base64Url.DecodeFromChars(text.AsSpan(Prefix.Length)));
            return new Proposal(data.Id("community_id"), data);
        }
        catch (Exception e) when (e is FormatException or EdgeNodeException)
        {
            // Whatever is wrong with it, the cure is the same.
            throw Unreadable();
        }
    }

    public override string ToString() => Prefix + Base64Url.EncodeToString(Data.ToUtf8());

    internal string TypeFor(Member? target)
    {
        if (NewLevel is null)
        {
            return EventTypes.Revoked;
        }

        return NewLevel > target?.Level ? EventTypes.Promoted : EventTypes.Demoted;
    }

    internal Proposal SignedBy(SigningKey key)
    {
        if (Signers.Contains(key.Id))
        {
            return this;
        }

        var data = Data.DeepClone().AsObject();
        data.Array("co_signers").Add((JsonNode)CoSignatures.Sign(key, Community, data));
        return new Proposal(Community, data);
    }

    private static EdgeNodeException Unreadable() => EdgeNodeException.BadRequest(
        $"That is not a whole proposal, or it was changed on the way. Copy all of it, from {Prefix} on.");
}
