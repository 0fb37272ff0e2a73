using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>
/// Leaving a community, alone or as an owner with all its devices. An administrator that moves invites each device into
/// the new community, and <see cref="DeviceMover"/> brings them there.
/// </summary>
public sealed partial class Departures
{
    private readonly Identity _identity;
    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly RootKey _root;
    private readonly EventLog _log;
    private readonly Syncer _syncer;
    private readonly LinkManager _links;
    private readonly MeshClock _clock;

    internal Departures(
        Identity identity,
        Membership membership,
        Admission admission,
        RootKey root,
        EventLog log,
        Syncer syncer,
        LinkManager links,
        MeshClock clock)
    {
        _identity = identity;
        _membership = membership;
        _admission = admission;
        _root = root;
        _log = log;
        _syncer = syncer;
        _links = links;
        _clock = clock;
    }

    /// <summary>The names of this owner's devices that have yet to follow it here.</summary>
    public IReadOnlyList<string> Following => [.. _membership.Awaited.Values];

    /// <summary>
    /// Tells the linked members that this node leaves for good. Its own log is not changed, since a reset is about to
    /// erase it.
    /// </summary>
    /// <returns>How many heard.</returns>
    public Task<int> AnnounceAsync() => _membership.Device is { IsActive: true }
        ? _syncer.HandOverAsync(Sign(EventTypes.Left), _links.Links)
        : Task.FromResult(0);

    /// <summary>
    /// Founds a new community, and brings all this owner's devices there. No neighbour can prevent it.
    /// </summary>
    /// <param name="releaseRoot">Has the root key here sign that it will never call the devices back.</param>
    public async Task LeaveAsync(bool releaseRoot)
    {
        _membership.RequireCommunity();
        var device = RequireAdministrator(releaseRoot);
        var othersStay = _membership.Roster.Active.Any(member => member.Owner != device.Owner);
        var isInOwnCommunity = _membership.Roster.Ownership.Founder == device.Owner && _membership.Me is not null;
        if (isInOwnCommunity && !othersStay && !releaseRoot)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "Every member is a device of yours, in a community that you founded, so there is nobody to leave. "
                + "To get a new root key, add --release-root.");
        }

        if (_root.IsOnlyHere && (othersStay || !_root.IsHere))
        {
            throw RootKey.WouldBeLost("The new community's key would take its place");
        }

        var move = await PrepareMoveAsync(releaseRoot);
        await _admission.FoundAsync(move);
    }

    /// <summary>This node, if it may move its owner's devices.</summary>
    internal Member RequireAdministrator(bool releaseRoot)
    {
        var device = _membership.Device;
        if (device is not { IsAdministrator: true } || !(device.IsActive || _membership.MoveWasCutShort))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "Only an administrator moves an owner's devices. Run this on one; "
                + "for `join`, ask for an invite for it.");
        }

        if (_membership.OpenMoves.FirstOrDefault(invite => !WouldTakeOurWord(invite)) is { } stranded)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"{stranded.Name} has yet to follow from the last move, and does not know this node as its "
                + "administrator. Switch it on and wait until it has followed, or give it up with "
                + $"`edgenode revoke {stranded.Target}`.");
        }

        if (releaseRoot && !_root.IsHere)
        {
            throw EdgeNodeException.Unauthorized(
                "Only the root key can give up its say over your devices. "
                + "Put it here first, with `edgenode root import FILE`.");
        }

        return device;
    }

    /// <summary>
    /// Tells the other owners that this one is going. A root key that was never saved gives the devices up unasked,
    /// since it could serve nobody but a thief of this node.
    /// </summary>
    internal async Task<Move> PrepareMoveAsync(bool releaseRoot)
    {
        var community = _membership.Community!.Value;
        var releases = _root.IsHere && (releaseRoot || _root.IsOnlyHere);
        using var rootKey = releases ? _root.Load() : null;
        var followers = ListFollowers(community, rootKey);

        var neighbours = _links.Links.Where(link => link.Relation == Relation.Member);
        await _syncer.HandOverAsync(Sign(EventTypes.Moved), neighbours);
        return new Move(community, followers.ConvertAll(_admission.InviteToFollow), Released: releases);
    }

    /// <param name="rootKey">Signs each device's release; null where the key keeps its say.</param>
    private List<Follower> ListFollowers(NodeId community, SigningKey? rootKey)
    {
        Follower Leaving(Follower device, string place) =>
            device with { Place = place, Release = rootKey?.Sign(Move.ReleaseOf(device.Id, place)) };

        var followers = new List<Follower>();
        foreach (var device in _membership.Roster.OwnersBook.Members.Values)
        {
            if (device.Id != _identity.Id && _membership.RelationOf(device.Id) == Relation.Own)
            {
                followers.Add(Leaving(Follower.Of(device), Move.PlaceOf(community, device)));
            }
        }

        // A device that is still on its way here is either where it was, or has just arrived.
        var underWay = _membership.OpenMoves.Select(Follower.On).ToList();
        followers.AddRange(underWay);
        foreach (var device in underWay.DistinctBy(device => device.Id))
        {
            followers.Add(Leaving(device, Move.PlaceOfLatecomer(community, _log.Head)));
        }

        return followers;
    }

    private LogEvent Sign(string type) =>
        LogEvent.Sign(_identity.Signing, _membership.Community!.Value, _log.Head + 1, _clock.BestGuess, type, []);

    /// <summary>
    /// A device that waits in an earlier community follows only a node that was its administrator there.
    /// </summary>
    private bool WouldTakeOurWord(Act invite)
    {
        if (invite.Author == _identity.Id)
        {
            return true;
        }

        if (Move.OriginOf(invite) is not { } origin)
        {
            return false;
        }

        var there = Ledger.Load(origin, _log.ReadFormer(origin)).Roster;
        return there.FindDevice(_identity.Id) is { IsAdministrator: true };
    }
}
