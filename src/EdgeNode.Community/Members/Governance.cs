using EdgeNode.Community.Log;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Members;

/// <summary>Either the event was written, or the proposal needs so many more trusted signers.</summary>
public sealed record Decision(LogEvent? Event, Proposal Proposal, int Missing);

/// <summary>Changing who belongs and what they may do. Each act uses the strongest authority at hand: the root key, this node's own, or co-signers.</summary>
public sealed class Governance(Identity identity, Membership membership, EventLog log, RootKey root, Store store, MeshClock clock)
{
    /// <param name="since">Also voids what the target did from this Lamport value on, for a device that was in other hands for a while.</param>
    public Task<Decision> RevokeAsync(NodeId target, string reason, long? since = null) => DecideAsync(Propose(target, "reason", reason), since);

    /// <summary>Promotes or demotes.</summary>
    public Task<Decision> SetLevelAsync(NodeId target, Level level) => DecideAsync(Propose(target, "new_level", level.ToName()), null);

    /// <summary>Adds this node's signature to another member's proposal, and carries it out if that is enough.</summary>
    public Task<Decision> CosignAsync(Proposal proposal) => DecideAsync(proposal, null);

    /// <summary>The event that removed a node, so that asking twice gives the same answer.</summary>
    public LogEvent? RevocationOf(NodeId target) => membership.Roster.Revocations.GetValueOrDefault(target) is { } done
        ? log.Read(done.Type, done.Lamport - 1, 1).FirstOrDefault(entry => entry.Key == done.Key)
        : null;

    /// <summary>
    /// Writes a revocation that others have signed, on their authority alone: this node's own rights and its root key are not lent to
    /// a remote caller.
    /// </summary>
    /// <param name="request">The caller's signed request.</param>
    public async Task<LogEvent> RelayRevocationAsync(Proposal proposal, JsonObject request)
    {
        var caller = request.Id("from");
        CheckTarget(proposal);
        var missing = Missing(proposal);
        if (missing > 0 || !proposal.Signers.Contains(caller))
        {
            throw EdgeNodeException.Unauthorized(missing > 0 ? $"'co_signers' needs {missing} more of the trusted members." : "The caller must be one of 'co_signers'.");
        }

        var data = WithSeen(proposal.Data, proposal.Target, null);
        data["request"] = request.DeepClone();
        return await log.AppendAsync(EventTypes.Revoked, data);
    }

    /// <summary>Appoints or dismisses an administrator among this owner's devices.</summary>
    public async Task SetAdministratorAsync(NodeId target, bool administrator)
    {
        var member = membership.Find(target) ?? throw NoMember();
        if (member.Owner != membership.Me?.Owner)
        {
            throw EdgeNodeException.Unauthorized($"{member.Name} belongs to another owner, who appoints its own administrators.");
        }

        if (member.IsAdministrator == administrator)
        {
            return;
        }

        if (!administrator && !membership.Roster.Active.Any(other => other.Owner == member.Owner && other.IsAdministrator && other.Id != target))
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{member.Name} is the only administrator. Appoint another first.");
        }

        var data = new JsonObject { ["target_node_id"] = target.ToString(), ["administrator"] = administrator };
        data = administrator ? data : WithSeen(data, target, null);
        await (!administrator && root.IsHere && membership.Roster.IsFounders(target) ? ByRootAsync(EventTypes.Administrator, data) : log.AppendAsync(EventTypes.Administrator, data));
    }

    /// <param name="changes">Some of the contract's policy keys.</param>
    public async Task SetPolicyAsync(JsonObject changes)
    {
        var policy = membership.Community is null ? throw Membership.Alone() : membership.Roster.Policy;
        var known = policy.ToJson().Select(pair => pair.Key).ToList();
        if (changes.Select(pair => pair.Key).Except(known).FirstOrDefault() is { } unknown)
        {
            throw EdgeNodeException.BadRequest($"The policy has no '{Core.Text.Printable.Excerpt(unknown)}'. The nearest is '{Core.Text.Spelling.Nearest(unknown, known)}'.");
        }

        using var key = root.Load();
        await log.AppendAsync(key, [(EventTypes.PolicyUpdated, new JsonObject { ["policy"] = policy.With(changes).ToJson() })]);
    }

    internal JsonObject WithSeen(JsonObject data, NodeId target, long? since)
    {
        var (copy, below) = (data.DeepClone().AsObject(), since ?? long.MaxValue);
        copy["seen"] = membership.Ledger.SeenOf(target, store.Read(db => EventTable.KeysOf(db, target, below, Act.MaxSeen)), below);
        return copy;
    }

    private static EdgeNodeException NoMember() => EdgeNodeException.NotFound("That node is not a member. `edgenode members` lists them.");

    private Proposal Propose(NodeId target, string what, string value) => new(
        membership.Community ?? throw Membership.Alone(),
        new JsonObject { ["client_id"] = LogEvent.NewId(clock.BestGuess), ["target_node_id"] = target.ToString(), [what] = value });

    private Member? CheckTarget(Proposal proposal)
    {
        var target = proposal.Community == membership.Community ? membership.Find(proposal.Target) : throw EdgeNodeException.BadRequest("The proposal is for another community.");

        // The root may also revoke a key that never joined, or say again which events of a revoked one stand.
        return target is null && !(proposal.NewLevel is null && (root.IsHere || membership.Roster.Find(proposal.Target) is { Standing: not Standing.Revoked })) ? throw NoMember()
            : target is not null && proposal.NewLevel == target.Level ? throw new EdgeNodeException(ErrorCodes.BadState, $"{target.Name} is already at level {target.Level.ToName()}.")
            : proposal.NewLevel is null && proposal.Target == identity.Id ? throw EdgeNodeException.BadRequest("A node does not revoke itself. To leave, run `edgenode reset`.")
            : target;
    }

    private int Missing(Proposal proposal)
    {
        var roster = membership.Roster;
        var policy = proposal.TypeFor(membership.Find(proposal.Target)) == EventTypes.Demoted ? roster.Policy.SignaturesToDemote : roster.Policy.SignaturesToRevoke;
        return Math.Max(0, roster.SignersNeeded(proposal.Target, policy) - proposal.Signers.Count(signer => signer != proposal.Target && membership.IsTrusted(signer)));
    }

    private async Task<Decision> DecideAsync(Proposal proposal, long? since)
    {
        var type = proposal.TypeFor(CheckTarget(proposal));
        if (type != EventTypes.Promoted && membership.Roster.WasRecovered(proposal.Target) && !root.IsHere)
        {
            throw EdgeNodeException.Unauthorized("The root key put that device in its place, so only the root key can remove or demote it.");
        }

        proposal = membership.IsTrusted(identity.Id) ? proposal.SignedBy(identity.Signing) : proposal;
        try
        {
            return new Decision(await (type == EventTypes.Promoted ? PromoteAsync(proposal.Data) : CutAsync(type, proposal.Data, proposal.Target, since)), proposal, 0);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Unauthorized && proposal.Signers.Contains(identity.Id) && proposal.NewLevel != Level.Anchor && Missing(proposal) > 0)
        {
            return new Decision(null, proposal, Missing(proposal));
        }
    }

    private Task<LogEvent> PromoteAsync(JsonObject data) => root.IsHere && !membership.IsAnchor(identity.Id) ? ByRootAsync(EventTypes.Promoted, data) : log.AppendAsync(EventTypes.Promoted, data);

    /// <summary>A cut by the root cannot be answered with a backdated one by its target.</summary>
    private Task<LogEvent> CutAsync(string type, JsonObject data, NodeId target, long? since) =>
        root.IsHere ? ByRootAsync(type, WithSeen(data, target, since)) : log.AppendAsync(type, WithSeen(data, target, since));

    private async Task<LogEvent> ByRootAsync(string type, JsonObject data)
    {
        using var key = root.Load();
        return (await log.AppendAsync(key, [(type, data)]))[0];
    }
}
