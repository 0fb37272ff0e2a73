using EdgeNode.Community.Rules;
using EdgeNode.Community.Tests.Model;
using EdgeNode.Community.Tests.Released;

namespace EdgeNode.Community.Tests.Histories;

/// <summary>Writes a fact as the signed event that a node of either release would write.</summary>
internal static class Scribe
{
    /// <param name="invite">For a join, the event that it accepts.</param>
    public static LogEvent Write(Fact fact, Release release, Replica log, LogEvent? invite)
    {
        var (type, data) = Draft(fact, invite);
        if (fact.CoSigners.Length > 0)
        {
            data["co_signers"] = fact.CoSigners.ToJsonArray(signer => CoSignatures.Sign(Cast.KeyOf(signer), Cast.Community, data));
        }

        if (fact.Caller != fact.Author)
        {
            data["request"] = new JsonObject { ["from"] = Id(fact.Caller) };
        }

        if (release == Release.Current)
        {
            data = Testify(fact, data, log.Ledger);
        }
        else if (fact.IsCut)
        {
            data["seen"] = ReleasedVerdict.SeenOf(Cast.IdOf(fact.Target), log.Ledger.Acts, log.ByFirstRelease, fact.Since);
        }

        data = fact.Kind == Kind.Found ? data.Sign(Cast.KeyOf(Fact.Root)) : data;
        return LogEvent.Sign(Cast.KeyOf(fact.Author), Cast.Community, fact.Lamport, DateTimeOffset.UnixEpoch, type, data, fact.Id);
    }

    private static string Id(string name) => Cast.IdOf(name).ToString();

    private static (string Type, JsonObject Data) Draft(Fact fact, LogEvent? invite)
    {
        JsonObject About(string field, JsonNode value) => new() { ["client_id"] = fact.Id, ["target_node_id"] = Id(fact.Target), [field] = value };
        return fact.Kind switch
        {
            Kind.Found => (EventTypes.Created, new() { ["founder_node_id"] = Id(fact.Author), ["policy"] = new Policy().ToJson() }),
            Kind.Invite or Kind.Pair => (EventTypes.Invited, new()
            {
                ["invitee_node_id"] = Id(fact.Target),
                ["initial_level"] = fact.Level.ToName(),
                ["expires_at"] = "2030-01-01T00:00:00Z",
                ["own"] = fact.Kind == Kind.Pair,
                ["administrator"] = fact.AsAdministrator,
            }),
            Kind.Join => (EventTypes.Joined, new() { ["invite_event_id"] = invite!.Id, ["invite_key"] = $"{invite.Key:x32}" }),
            Kind.Revoke => (EventTypes.Revoked, About("reason", "other")),
            Kind.Recover => (EventTypes.Recovered, About("successor_node_id", Id(fact.Successor))),
            Kind.Promote => (EventTypes.Promoted, About("new_level", fact.Level.ToName())),
            Kind.Demote => (EventTypes.Demoted, About("new_level", fact.Level.ToName())),
            Kind.Appoint or Kind.Dismiss => (EventTypes.Administrator, About("administrator", fact.Kind == Kind.Appoint)),
            Kind.SetPolicy => (EventTypes.PolicyUpdated, new() { ["policy"] = fact.Policy!.ToJson() }),
            Kind.Leave => (EventTypes.Left, []),
            Kind.Move => (EventTypes.Moved, []),
            _ => (EventTypes.Upgraded, []),
        };
    }

    private static JsonObject Testify(Fact fact, JsonObject data, Ledger ledger)
    {
        var evidence = new SeenContent(Cast.IdOf(fact.Target), [], fact.Since);
        if (fact.IsPending)
        {
            data["pending"] = true;
        }

        return fact switch
        {
            { ByRoot: true, Removes: true } => CausalContext.ForRemovalByRoot(data, ledger, evidence, Cast.IdOf(fact.Typist), fact.Kind == Kind.Recover),
            { IsCut: true } => CausalContext.ForCut(data, ledger, evidence),
            { Kind: Kind.Promote } or { Invite.Level: Level.Trusted } => CausalContext.ForNewSigner(data, ledger.Roster),
            { Kind: Kind.SetPolicy } => CausalContext.ForPolicy(data, ledger.Roster),
            { Kind: Kind.Upgrade } => CausalContext.ForUpgrade(ledger.Roster, Cast.IdOf(fact.Author)),
            { Kind: Kind.Found or Kind.Join } => CausalContext.Marked(data),
            _ => data,
        };
    }
}
