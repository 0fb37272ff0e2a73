using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>
/// Leaving a community, alone or as an owner with all its devices. An administrator that moves invites each device into the new
/// community, and <see cref="Escort"/> brings them there.
/// </summary>
public sealed class Departures
{
    private readonly Identity _identity;
    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly EventLog _log;
    private readonly Syncer _syncer;
    private readonly LinkManager _links;
    private readonly MeshClock _clock;

    public Departures(
        Identity identity, Membership membership, Admission admission, EventLog log, Syncer syncer, Handover handover, LinkManager links, LinkRouter router,
        MeshClock clock, TimeProvider time, ILogger<Departures> logger)
    {
        (_identity, _membership, _admission, _log, _syncer, _links, _clock) = (identity, membership, admission, log, syncer, links, clock);
        new Escort(membership, admission, log, handover, time, logger).Serve(links, router);
    }

    /// <summary>The names of this owner's devices that have yet to follow it here.</summary>
    public IReadOnlyList<string> Following => [.. _membership.Awaited.Values];

    /// <summary>Tells the linked members that this node leaves for good. Its own log is not changed, since a reset is about to erase it.</summary>
    /// <returns>How many heard.</returns>
    public Task<int> AnnounceAsync() => _membership.Device is not { IsActive: true } ? Task.FromResult(0) : _syncer.HandOverAsync(Sign(EventTypes.Left), _links.Links);

    /// <summary>Founds a new community, and brings all this owner's devices there. No neighbour can prevent it.</summary>
    /// <param name="releaseRoot">As for <see cref="Invites.JoinAsync(Invitation, Uri?, bool, bool, CancellationToken)"/>.</param>
    public async Task LeaveAsync(bool releaseRoot)
    {
        var device = _membership.Community is null ? throw Membership.Alone() : RequireAdministrator(releaseRoot);
        var othersStay = _membership.Roster.Active.Any(member => member.Owner != device.Owner);
        if (!othersStay && !releaseRoot && _membership.Roster.Kin.Founder == device.Owner && _membership.Me is not null)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState, "Every member is a device of yours, in a community that you founded, so there is nobody to leave. To get a new root key, add --release-root.");
        }

        if (_admission.Root.IsOnlyHere && (othersStay || !_admission.Root.IsHere))
        {
            throw RootKey.WouldBeLost("The new community's key would take its place");
        }

        await _admission.FoundAsync(await PrepareMoveAsync(releaseRoot));
    }

    /// <summary>This node, if it may move its owner's devices.</summary>
    internal Member RequireAdministrator(bool releaseRoot)
    {
        if (_membership.Device is not { IsAdministrator: true } device || !(device.IsActive || _membership.MoveWasCutShort))
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "Only an administrator moves an owner's devices. Run this on one; for `join`, ask for an invite for it.");
        }

        if (_membership.OpenMoves.FirstOrDefault(invite => !WouldTakeOurWord(invite)) is { } stranded)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"{stranded.Name} has yet to follow from the last move, and does not know this node as its administrator. "
                + $"Switch it on and wait until it has followed, or give it up with `edgenode revoke {stranded.Target}`.");
        }

        return !releaseRoot || _admission.Root.IsHere
            ? device
            : throw EdgeNodeException.Unauthorized("Only the root key can give up its say over your devices. Put it here first, with `edgenode root import FILE`.");
    }

    /// <summary>
    /// Tells the other owners that this one is going. A root key that was never saved gives the devices up unasked, since it could
    /// serve nobody but a thief of this node.
    /// </summary>
    internal async Task<Move> PrepareMoveAsync(bool releaseRoot)
    {
        var (community, root) = (_membership.Community!.Value, _admission.Root);
        using var key = root.IsHere && (releaseRoot || root.IsOnlyHere) ? root.Load() : null;
        Follower Leaving(Follower device, string place) => device with { Place = place, Release = key?.Sign(Move.ReleaseOf(device.Id, place)) };

        var followers = new List<Follower>();
        foreach (var device in _membership.Roster.OwnersBook.Members.Values.Where(device => device.Id != _identity.Id && _membership.RelationOf(device.Id) == Relation.Own))
        {
            followers.Add(Leaving(new Follower(device.Id, device.Name, device.IsAdministrator, device.Appointment, "", null), Move.PlaceOf(community, device)));
        }

        // A device that is still on its way here is either where it was, or has just arrived.
        var underWay = _membership.OpenMoves.Select(Follower.On).ToList();
        followers.AddRange(underWay);
        followers.AddRange(underWay.DistinctBy(device => device.Id).Select(device => Leaving(device, Move.PlaceOfLatecomer(community, _log.Head))));

        await _syncer.HandOverAsync(Sign(EventTypes.Moved), _links.Links.Where(link => link.Relation == Relation.Member));
        return new Move(community, followers.ConvertAll(_admission.InviteToFollow), Released: key is not null);
    }

    private LogEvent Sign(string type) => LogEvent.Sign(_identity.Signing, _membership.Community!.Value, _log.Head + 1, _clock.BestGuess, type, []);

    /// <summary>A device that waits in an earlier community follows only a node that was its administrator there.</summary>
    private bool WouldTakeOurWord(Act invite) => invite.Author == _identity.Id
        || (Move.OriginOf(invite) is { } origin && Ledger.Load(origin, _log.ReadFormer(origin)).Roster.FindDevice(_identity.Id) is { IsAdministrator: true });
}
