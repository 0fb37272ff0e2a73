using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Members;

/// <summary>Either the event was written, or the proposal needs so many more trusted signers.</summary>
public sealed record Decision(LogEvent? Event, Proposal Proposal, int Missing);

/// <summary>
/// Changing who belongs and what they may do. Each act uses the strongest authority at hand: the root key, this node's
/// own, or co-signers.
/// </summary>
public sealed class Governance(
    Identity identity, Membership membership, EventLog log, RootKey root, Store store, MeshClock clock)
{
    /// <param name="since">
    /// Also voids what the target did from this Lamport value on, for a device that was in other hands for a while.
    /// </param>
    public Task<Decision> RevokeAsync(NodeId target, string reason, long? since = null) =>
        DecideAsync(Propose(target, "reason", reason), since);

    /// <summary>Promotes or demotes.</summary>
    public Task<Decision> SetLevelAsync(NodeId target, Level level) =>
        DecideAsync(Propose(target, "new_level", level.ToName()), since: null);

    /// <summary>
    /// Adds this node's signature to another member's proposal, and carries it out if that is enough.
    /// </summary>
    public Task<Decision> CosignAsync(Proposal proposal) => DecideAsync(proposal, since: null);

    /// <summary>The event that removed a node, so that asking twice gives the same answer.</summary>
    public LogEvent? RevocationOf(NodeId target)
    {
        if (membership.Roster.Revocations.GetValueOrDefault(target) is not { } revocation)
        {
            return null;
        }

        var page = log.Read(revocation.Type, revocation.Lamport - 1, 1);
        return page.FirstOrDefault(entry => entry.Key == revocation.Key);
    }

    /// <summary>
    /// Writes a revocation that others have signed, on their authority alone: this node's own rights and its root key
    /// are not lent to a remote caller.
    /// </summary>
    /// <param name="request">The caller's signed request.</param>
    public async Task<LogEvent> RelayRevocationAsync(Proposal proposal, JsonObject request)
    {
        var caller = request.Id("from");
        CheckTarget(proposal);
        var missing = Missing(proposal);
        if (missing > 0)
        {
            throw EdgeNodeException.Unauthorized($"'co_signers' needs {missing} more of the trusted members.");
        }

        if (!proposal.Signers.Contains(caller))
        {
            throw EdgeNodeException.Unauthorized("The caller must be one of 'co_signers'.");
        }

        var data = RemoteWrites.Embed(proposal.Data, request, membership.Ledger, identity.Id);
        data = CausalContext.ForCut(data, membership.Ledger, SeenContentOf(proposal.Target, since: null));
        return await log.AppendAsync(EventTypes.Revoked, data);
    }

    /// <summary>Appoints or dismisses an administrator among this owner's devices.</summary>
    public async Task SetAdministratorAsync(NodeId target, bool administrator)
    {
        if (membership.Roster.FindDevice(target) is not { IsActive: true } device)
        {
            throw NoMember();
        }

        if (device.Owner != membership.Device?.Owner)
        {
            throw EdgeNodeException.Unauthorized(
                $"{device.Name} belongs to another owner, who appoints its own administrators.");
        }

        if (device.IsAdministrator == administrator)
        {
            return;
        }

        if (!administrator && !membership.Devices.Any(other => other.IsAdministrator && other.Id != target))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState, $"{device.Name} is the only administrator. Appoint another first.");
        }

        var data = new JsonObject { ["target_node_id"] = target.ToString(), ["administrator"] = administrator };
        if (!administrator)
        {
            data = CausalContext.ForCut(data, membership.Ledger, SeenContentOf(target, since: null));
        }

        var appointsByOwnRight = administrator && membership.Device!.IsAdministrator;
        var byRoot = root.IsHere && membership.Roster.IsFounders(target) && !appointsByOwnRight;
        await AppendAsync(EventTypes.Administrator, data, byRoot);
    }

    /// <summary>The policy of this node's community.</summary>
    /// <exception cref="EdgeNodeException">The node is alone.</exception>
    public Policy GetPolicy()
    {
        membership.RequireCommunity();
        return membership.Roster.Policy;
    }

    /// <param name="changes">Some of the contract's policy keys.</param>
    public async Task SetPolicyAsync(JsonObject changes)
    {
        var policy = GetPolicy();
        Policy.CheckChanges(changes);
        var data = new JsonObject { ["policy"] = policy.With(changes).ToJson() };
        await AppendByRootAsync(EventTypes.PolicyUpdated, CausalContext.ForPolicy(data, membership.Roster));
    }

    /// <summary>How many trusted members must sign to revoke a member who is not the founder.</summary>
    public int SignersToRevoke() => membership.Roster.SignersNeeded(EventTypes.Revoked, default);

    /// <summary>The trusted members whose signatures the proposal lacks.</summary>
    public IEnumerable<Member> CouldSign(Proposal proposal) => membership.Roster.Active.Where(member =>
        member.Level >= Level.Trusted && member.Id != proposal.Target && !proposal.Signers.Contains(member.Id));

    /// <summary>
    /// The devices that this owner has invited and that have not joined, as their invites describe them.
    /// </summary>
    public IEnumerable<Member> Invited()
    {
        var roster = membership.Roster;
        Member Describe(Act invite)
        {
            var owner = roster.FindDevice(invite.Author)!.Owner;
            return new Member(
                invite.Target, invite.Name, invite.Level, owner, invite.Administrator, invite.WallClock, invite.Author);
        }

        return roster.OpenOwnInvites(identity.Id)
            .Where(invite => roster.Ownership.ShareOwner(invite.Author, identity.Id))
            .Select(Describe);
    }

    internal SeenContent SeenContentOf(NodeId target, long? since)
    {
        var below = since ?? long.MaxValue;
        return new SeenContent(target, store.Read(db => EventTable.KeysOf(db, target, below, Act.MaxSeen)), below);
    }

    private static EdgeNodeException NoMember() =>
        EdgeNodeException.NotFound("That node is not a member. `edgenode members` lists them.");

    private Proposal Propose(NodeId target, string field, string value)
    {
        var community = membership.RequireCommunity();
        var intent = new JsonObject
        {
            ["client_id"] = LogEvent.NewId(clock.BestGuess),
            ["target_node_id"] = target.ToString(),
            [field] = value,
        };
        return new Proposal(community, intent);
    }

    private bool IsInvited(NodeId node) => Invited().Any(invited => invited.Id == node);

    private bool IsOwn(NodeId node)
    {
        var hasJoined = membership.Roster.FindDevice(node) is { } device && device.Owner == membership.Device?.Owner;
        return hasJoined || IsInvited(node);
    }

    /// <param name="restates">
    /// A revoked device of this owner's may be revoked again, to undo more of what it did.
    /// </param>
    /// <returns>The target, if it is a member in good standing.</returns>
    private Member? CheckTarget(Proposal proposal, bool restates = false)
    {
        if (proposal.Community != membership.Community)
        {
            throw EdgeNodeException.BadRequest("The proposal is for another community.");
        }

        var target = membership.Find(proposal.Target);
        if (proposal.NewLevel is not { } level)
        {
            CheckRevocable(proposal.Target, restates);
            return target;
        }

        if (target is null)
        {
            throw NoMember();
        }

        if (target.Level == level)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{target.Name} is already at level {level.ToName()}.");
        }

        return target;
    }

    private void CheckRevocable(NodeId target, bool restates)
    {
        if (target == identity.Id)
        {
            throw EdgeNodeException.BadRequest(
                "A node does not revoke itself. `edgenode leave` takes all your devices out of the community.");
        }

        // The root may also revoke a key that never joined, or say again which events of a revoked one stand.
        if (root.IsHere || membership.Roster.Find(target) is { Standing: not Standing.Revoked })
        {
            return;
        }

        var isRevoked = membership.IsRevoked(target);
        if (IsOwn(target) && (restates || !isRevoked))
        {
            return;
        }

        if (isRevoked)
        {
            throw EdgeNodeException.NotFound("That node is not a member: it is revoked already.");
        }

        throw NoMember();
    }

    private int Missing(Proposal proposal)
    {
        var type = proposal.TypeFor(membership.Find(proposal.Target));
        var needed = membership.Roster.SignersNeeded(type, proposal.Target);
        var signed = proposal.Signers.Count(signer => signer != proposal.Target && membership.IsTrusted(signer));
        return Math.Max(0, needed - signed);
    }

    private async Task<Decision> DecideAsync(Proposal proposal, long? since)
    {
        var target = CheckTarget(proposal, restates: since is not null);
        var type = proposal.TypeFor(target);
        if (type != EventTypes.Promoted && membership.Roster.WasRecovered(proposal.Target) && !root.IsHere)
        {
            throw EdgeNodeException.Unauthorized(
                "The root key put that device in its place, so only the root key can remove or demote it.");
        }

        if (membership.IsTrusted(identity.Id))
        {
            proposal = proposal.SignedBy(identity.Signing);
        }

        try
        {
            var written = type == EventTypes.Promoted
                ? await PromoteAsync(proposal.Data)
                : await CutAsync(type, proposal, since);
            return new Decision(written, proposal, Missing: 0);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Unauthorized && LacksOnlySigners(proposal))
        {
            return AskForSigners(proposal);
        }
    }

    private bool LacksOnlySigners(Proposal proposal) =>
        proposal.Signers.Contains(identity.Id) && proposal.NewLevel != Level.Anchor && Missing(proposal) > 0;

    private Decision AskForSigners(Proposal proposal)
    {
        var missing = Missing(proposal);
        if (missing > CouldSign(proposal).Count())
        {
            throw EdgeNodeException.Unauthorized(
                "The founder is revoked or demoted only by the root key, by its own administrators, "
                + "or by three trusted members, and this community has too few.");
        }

        return new Decision(Event: null, proposal, missing);
    }

    private Task<LogEvent> PromoteAsync(JsonObject data)
    {
        var byRoot = root.IsHere && !membership.IsAnchor(identity.Id);
        return AppendAsync(EventTypes.Promoted, CausalContext.ForNewSigner(data, membership.Roster), byRoot);
    }

    /// <summary>
    /// A cut by the root cannot be answered with a backdated one by its target. But the root key takes no device from
    /// another owner than the founder, so such an owner revokes its own as their administrator.
    /// </summary>
    private Task<LogEvent> CutAsync(string type, Proposal proposal, long? since)
    {
        var ledger = membership.Ledger;
        var seen = SeenContentOf(proposal.Target, since);
        var revokes = type == EventTypes.Revoked;
        var isAdministrator = membership.Device is { IsActive: true, IsAdministrator: true };
        var asOwner = revokes && isAdministrator && IsOwn(proposal.Target);
        var byRoot = root.IsHere && (!asOwner || ledger.Roster.IsFounders(identity.Id));
        var data = byRoot && revokes
            ? CausalContext.ForRemovalByRoot(proposal.Data, ledger, seen, identity.Id, recovers: false)
            : CausalContext.ForCut(proposal.Data, ledger, seen);
        if (asOwner && !byRoot && IsInvited(proposal.Target))
        {
            data["pending"] = true;
        }

        if (since is not null && UndoesOwnAdmission(type, data, ledger))
        {
            throw EdgeNodeException.BadRequest(
                $"--since {since} would also undo this node's own admission. "
                + "`edgenode log` shows a later point to name.");
        }

        return AppendAsync(type, data, byRoot);
    }

    private bool UndoesOwnAdmission(string type, JsonObject data, Ledger ledger)
    {
        var draft = LogEvent.Sign(identity.Signing, ledger.Community, log.Head + 1, clock.BestGuess, type, data);
        return RootOverrides.UndoesAdmission(Act.Parse(draft), identity.Id, ledger);
    }

    private Task<LogEvent> AppendAsync(string type, JsonObject data, bool byRoot) =>
        byRoot ? AppendByRootAsync(type, data) : log.AppendAsync(type, data);

    private async Task<LogEvent> AppendByRootAsync(string type, JsonObject data)
    {
        using var key = root.Load();
        membership.RequireNotRevokedByRoot();
        var events = await log.AppendAsync(key, [(type, data)]);
        return events[0];
    }
}
