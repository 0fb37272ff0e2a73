using EdgeNode.Core.Text;

namespace EdgeNode.Community.Members;

/// <summary>The community's rules, which only the root key can change.</summary>
public sealed record Policy
{
    public int SignaturesToInvite { get; init; } = 1;

    public int SignaturesToDemote { get; init; } = 3;

    /// <summary>Promotion takes as many, or one trusted member could promote its accomplices.</summary>
    public int SignaturesToRevoke { get; init; } = 3;

    public int TokenSeconds { get; init; } = 86400;

    public bool FederationEnabled { get; init; } = true;

    public bool MembersCanInvite { get; init; } = true;

    /// <summary>Refuses a key that the contract does not have, and a value that does not fit its key.</summary>
    public static void CheckChanges(JsonObject changes)
    {
        var defaults = new Policy();
        var known = defaults.ToJson().Select(pair => pair.Key).ToList();
        if (changes.Select(pair => pair.Key).Except(known).FirstOrDefault() is { } unknown)
        {
            var nearest = Spelling.Nearest(unknown, known);
            throw EdgeNodeException.BadRequest(
                $"The policy has no '{Printable.Excerpt(unknown)}'. The nearest is '{nearest}'.");
        }

        defaults.With(changes);
    }

    /// <summary>This policy, with whichever of the contract's keys the object holds.</summary>
    public Policy With(JsonObject json) => new()
    {
        SignaturesToInvite = Number(json, "min_signatures_to_invite", SignaturesToInvite, CoSignatures.MaxSigners),
        SignaturesToDemote = Number(json, "min_signatures_to_demote", SignaturesToDemote, CoSignatures.MaxSigners),
        SignaturesToRevoke = Number(json, "min_signatures_to_revoke", SignaturesToRevoke, CoSignatures.MaxSigners),
        TokenSeconds = Number(json, "capability_token_ttl_seconds", TokenSeconds, int.MaxValue),
        FederationEnabled = json.OptionalFlag("federation_enabled") ?? FederationEnabled,
        MembersCanInvite = json.OptionalFlag("default_member_can_invite") ?? MembersCanInvite,
    };

    public JsonObject ToJson() => new()
    {
        ["min_signatures_to_invite"] = SignaturesToInvite,
        ["min_signatures_to_demote"] = SignaturesToDemote,
        ["min_signatures_to_revoke"] = SignaturesToRevoke,
        ["capability_token_ttl_seconds"] = TokenSeconds,
        ["federation_enabled"] = FederationEnabled,
        ["default_member_can_invite"] = MembersCanInvite,
    };

    internal int SignaturesFor(string eventType) =>
        eventType == Log.EventTypes.Demoted ? SignaturesToDemote : SignaturesToRevoke;

    internal bool LetsInvite(Level inviter, Level invitee)
    {
        if (inviter == Level.Anchor)
        {
            return true;
        }

        return invitee == Level.Member && SignaturesToInvite == 1 && (MembersCanInvite || inviter == Level.Trusted);
    }

    private static int Number(JsonObject json, string name, int fallback, int max)
    {
        var value = json.OptionalInteger(name) ?? fallback;
        if (value < 1 || value > max)
        {
            throw EdgeNodeException.BadRequest($"'{name}' must be between 1 and {max}.");
        }

        return (int)value;
    }
}
