using System.Buffers.Text;
using EdgeNode.Community.Log;

namespace EdgeNode.Community.Members;

/// <summary>A revocation or a change of level that is gathering signatures. It goes from signer to signer as one line of text.</summary>
public sealed class Proposal
{
    private const string Prefix = "proposal:";
    private const int MaxLength = 8192;

    /// <exception cref="EdgeNodeException">The data is malformed, or a signature in it is wrong.</exception>
    internal Proposal(NodeId community, JsonObject data)
    {
        Data = Consent.Intent(community, data);
        (Community, Target, Reason) = (community, Data.Id("target_node_id"), Data.OptionalText("reason"));
        NewLevel = Data.OptionalText("new_level") is { } level ? LevelNames.Parse(level) : null;
        _ = Data.Text("client_id").Length <= Limits.NameLength && (NewLevel is not null || Reasons.Contains(Reason))
            ? true
            : throw EdgeNodeException.BadRequest($"'reason' must be one of {string.Join(", ", Reasons)}, and 'client_id' may have {Limits.NameLength} characters.");
        Data["co_signers"] = (data.OptionalArray("co_signers") ?? []).ToJsonArray(signer => new JsonObject { ["node_id"] = signer.Text("node_id"), ["signature"] = signer.Text("signature") });
        Signers = Consent.Signers(community, Data);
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
    public static Proposal OfRevocation(NodeId community, JsonObject input) =>
        input.ContainsKey("new_level") ? throw EdgeNodeException.BadRequest("A revocation has no 'new_level'.") : new(community, input);

    public static Proposal Parse(string text)
    {
        text = string.Concat(text.Where(c => !char.IsWhiteSpace(c)));
        try
        {
            if (text.Length <= MaxLength && text.StartsWith(Prefix, StringComparison.Ordinal) && StrictJson.ParseObject(Base64Url.DecodeFromChars(text.AsSpan(Prefix.Length))) is var data)
            {
                return new Proposal(data.Id("community_id"), data);
            }
        }
        catch (Exception e) when (e is FormatException or EdgeNodeException)
        {
            // Whatever is wrong with it, the cure is the same.
        }

        throw EdgeNodeException.BadRequest($"That is not a whole proposal, or it was changed on the way. Copy all of it, from {Prefix} on.");
    }

    public override string ToString() => Prefix + Base64Url.EncodeToString(Data.ToUtf8());

    internal string TypeFor(Member? target) => NewLevel is null ? EventTypes.Revoked : NewLevel > target?.Level ? EventTypes.Promoted : EventTypes.Demoted;

    internal Proposal SignedBy(SigningKey key)
    {
        var data = Data.DeepClone().AsObject();
        data.Array("co_signers").Add((JsonNode)Consent.Sign(key, Community, data));
        return Signers.Contains(key.Id) ? this : new Proposal(Community, data);
    }
}
