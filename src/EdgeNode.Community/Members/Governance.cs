using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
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

        var data = RemoteWrites.Embed(proposal.Data, request, membership.Ledger, identity.Id);
        return await log.AppendAsync(EventTypes.Revoked, Testimony.ForCut(data, membership.Ledger, EvidenceOn(proposal.Target, null)));
    }

    /// <summary>Appoints or dismisses an administrator among this owner's devices.</summary>
    public async Task SetAdministratorAsync(NodeId target, bool administrator)
    {
        var member = membership.Roster.FindDevice(target) is { IsActive: true } device ? device : throw NoMember();
        if (member.Owner != membership.Device?.Owner)
        {
            throw EdgeNodeException.Unauthorized($"{member.Name} belongs to another owner, who appoints its own administrators.");
        }

        if (member.IsAdministrator == administrator)
        {
            return;
        }

        if (!administrator && !membership.Devices.Any(other => other.IsAdministrator && other.Id != target))
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{member.Name} is the only administrator. Appoint another first.");
        }

        var data = new JsonObject { ["target_node_id"] = target.ToString(), ["administrator"] = administrator };
        data = administrator ? data : Testimony.ForCut(data, membership.Ledger, EvidenceOn(target, null));
        var byRoot = root.IsHere && membership.Roster.IsFounders(target) && !(administrator && membership.Device!.IsAdministrator);
        await (byRoot ? ByRootAsync(EventTypes.Administrator, data) : log.AppendAsync(EventTypes.Administrator, data));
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

        await ByRootAsync(EventTypes.PolicyUpdated, Testimony.ForPolicy(new JsonObject { ["policy"] = policy.With(changes).ToJson() }, membership.Roster));
    }

    /// <summary>How many trusted members must sign to revoke a member who is not the founder.</summary>
    public int SignersToRevoke() => membership.Roster.SignersNeeded(EventTypes.Revoked, default);

    /// <summary>The trusted members whose signatures the proposal lacks.</summary>
    public IEnumerable<Member> CouldSign(Proposal proposal) =>
        membership.Roster.Active.Where(member => member.Level >= Level.Trusted && member.Id != proposal.Target && !proposal.Signers.Contains(member.Id));

    /// <summary>The devices that this owner has invited and that have not joined, as their invites describe them.</summary>
    public IEnumerable<Member> Invited()
    {
        var roster = membership.Roster;
        return roster.OpenOwnInvites(identity.Id)
            .Where(invite => roster.Kin.Together(invite.Author, identity.Id))
            .Select(invite => new Member(invite.Target, invite.Name, invite.Level, roster.FindDevice(invite.Author)!.Owner, invite.Administrator, invite.WallClock, invite.Author));
    }

    internal Evidence EvidenceOn(NodeId target, long? since)
    {
        var below = since ?? long.MaxValue;
        return new Evidence(target, store.Read(db => EventTable.KeysOf(db, target, below, Act.MaxSeen)), below);
    }

    private static EdgeNodeException NoMember() => EdgeNodeException.NotFound("That node is not a member. `edgenode members` lists them.");

    private Proposal Propose(NodeId target, string what, string value) => new(
        membership.Community ?? throw Membership.Alone(),
        new JsonObject { ["client_id"] = LogEvent.NewId(clock.BestGuess), ["target_node_id"] = target.ToString(), [what] = value });

    private bool IsInvited(NodeId node) => Invited().Any(invited => invited.Id == node);

    private bool IsOwn(NodeId node) => (membership.Roster.FindDevice(node) is { } device && device.Owner == membership.Device?.Owner) || IsInvited(node);

    /// <param name="restates">A revoked device of this owner's may be revoked again, to undo more of what it did.</param>
    private Member? CheckTarget(Proposal proposal, bool restates = false)
    {
        if (proposal.Community != membership.Community)
        {
            throw EdgeNodeException.BadRequest("The proposal is for another community.");
        }

        var target = membership.Find(proposal.Target);
        if (proposal.NewLevel is { } level)
        {
            return level != (target ?? throw NoMember()).Level
                ? target
                : throw new EdgeNodeException(ErrorCodes.BadState, $"{target.Name} is already at level {target.Level.ToName()}.");
        }

        if (proposal.Target == identity.Id)
        {
            throw EdgeNodeException.BadRequest("A node does not revoke itself. `edgenode leave` takes all your devices out of the community.");
        }

        // The root may also revoke a key that never joined, or say again which events of a revoked one stand.
        var revocable = root.IsHere || membership.Roster.Find(proposal.Target) is { Standing: not Standing.Revoked }
            || (IsOwn(proposal.Target) && (restates || !membership.IsRevoked(proposal.Target)));
        return revocable ? target
            : throw (membership.IsRevoked(proposal.Target) ? EdgeNodeException.NotFound("That node is not a member: it is revoked already.") : NoMember());
    }

    private int Missing(Proposal proposal)
    {
        var needed = membership.Roster.SignersNeeded(proposal.TypeFor(membership.Find(proposal.Target)), proposal.Target);
        return Math.Max(0, needed - proposal.Signers.Count(signer => signer != proposal.Target && membership.IsTrusted(signer)));
    }

    private async Task<Decision> DecideAsync(Proposal proposal, long? since)
    {
        var type = proposal.TypeFor(CheckTarget(proposal, restates: since is not null));
        if (type != EventTypes.Promoted && membership.Roster.WasRecovered(proposal.Target) && !root.IsHere)
        {
            throw EdgeNodeException.Unauthorized("The root key put that device in its place, so only the root key can remove or demote it.");
        }

        proposal = membership.IsTrusted(identity.Id) ? proposal.SignedBy(identity.Signing) : proposal;
        try
        {
            return new Decision(await (type == EventTypes.Promoted ? PromoteAsync(proposal.Data) : CutAsync(type, proposal, since)), proposal, 0);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Unauthorized && proposal.Signers.Contains(identity.Id) && proposal.NewLevel != Level.Anchor && Missing(proposal) > 0)
        {
            var missing = Missing(proposal);
            return missing <= CouldSign(proposal).Count() ? new Decision(null, proposal, missing) : throw EdgeNodeException.Unauthorized(
                "The founder is revoked or demoted only by the root key, by its own administrators, or by three trusted members, and this community has too few.");
        }
    }

    private Task<LogEvent> PromoteAsync(JsonObject data)
    {
        data = Testimony.ForNewSigner(data, membership.Roster);
        return root.IsHere && !membership.IsAnchor(identity.Id) ? ByRootAsync(EventTypes.Promoted, data) : log.AppendAsync(EventTypes.Promoted, data);
    }

    /// <summary>
    /// A cut by the root cannot be answered with a backdated one by its target. But the root key takes no device from another owner than
    /// the founder, so such an owner revokes its own as their administrator.
    /// </summary>
    private Task<LogEvent> CutAsync(string type, Proposal proposal, long? since)
    {
        var (ledger, evidence) = (membership.Ledger, EvidenceOn(proposal.Target, since));
        var revokes = type == EventTypes.Revoked;
        var asOwner = revokes && membership.Device is { IsActive: true, IsAdministrator: true } && IsOwn(proposal.Target);
        var byRoot = root.IsHere && !(asOwner && !ledger.Roster.IsFounders(identity.Id));
        var data = byRoot && revokes
            ? Testimony.ForRemovalByRoot(proposal.Data, ledger, evidence, identity.Id, recovers: false)
            : Testimony.ForCut(proposal.Data, ledger, evidence);
        if (asOwner && !byRoot && IsInvited(proposal.Target))
        {
            data["pending"] = true;
        }

        if (since is not null && Obstacles.UndoesAdmission(Act.Parse(LogEvent.Sign(identity.Signing, ledger.Community, log.Head + 1, clock.BestGuess, type, data)), identity.Id, ledger))
        {
            throw EdgeNodeException.BadRequest($"--since {since} would also undo this node's own admission. `edgenode log` shows a later point to name.");
        }

        return byRoot ? ByRootAsync(type, data) : log.AppendAsync(type, data);
    }

    private async Task<LogEvent> ByRootAsync(string type, JsonObject data)
    {
        using var key = root.Load();
        membership.RequireNotRevokedByRoot();
        return (await log.AppendAsync(key, [(type, data)]))[0];
    }
}
