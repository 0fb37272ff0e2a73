using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Members;

/// <summary>
/// Leaving a community, alone or as an owner with all its devices. An administrator that moves invites each device into the new
/// community. The devices keep calling it, and whichever of the owner's nodes one of them meets shows it its invite.
/// </summary>
public sealed class Departures
{
    private static readonly Operation Follow = new(Channel.Federation, "follow");

    private readonly Identity _identity;
    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly EventLog _log;
    private readonly Syncer _syncer;
    private readonly Handover _handover;
    private readonly LinkManager _links;
    private readonly MeshClock _clock;

    public Departures(
        Identity identity, Membership membership, Admission admission, EventLog log, Syncer syncer, Handover handover, LinkManager links, LinkRouter router,
        MeshClock clock, TimeProvider time, ILogger<Departures> logger)
    {
        (_identity, _membership, _admission, _log, _syncer, _handover, _links, _clock) = (identity, membership, admission, log, syncer, handover, links, clock);
        router.OnStream(Follow, Access.Own, stream => Handover.WithinTimeAsync(stream.Link, time, cancel => FollowAsync(stream, cancel), stream.Ended));
        links.LinkOpened += link =>
        {
            if (link.Relation == Relation.Stranger && link.ClaimedCommunity is { } old && old != membership.Community && membership.Me is not null
                && Awaited.LastOrDefault(invite => invite.Target == link.Peer && invite.Reference!.StartsWith($"{old} ", StringComparison.Ordinal)) is { } invite)
            {
                Handover.WithinTimeAsync(link, time, cancel => LeadAsync(link, invite, cancel), link.Closed).Detach(logger, "Bringing a device along");
            }
        };
    }

    /// <summary>The names of this owner's devices that have yet to follow it here.</summary>
    public IReadOnlyList<string> Following => [.. Awaited.Select(invite => invite.Name)];

    private IEnumerable<Act> Awaited
    {
        get
        {
            var (roster, owner) = (_membership.Roster, _membership.Me?.Owner);
            bool IsOpen(Act invite) => !(roster.Find(invite.Target)?.Until > invite.Lamport) && !_membership.IsRevoked(invite.Target);
            return roster.Invites.Where(invite => invite is { Own: true, Reference: not null } && owner is not null && roster.Find(invite.Author)?.Owner == owner && IsOpen(invite));
        }
    }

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
        if (_membership.Device is not { IsActive: true, IsAdministrator: true } device)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "Only an administrator moves an owner's devices. Run this on one; for `join`, ask for an invite for it.");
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
        var followers = _membership.Devices.Where(device => device.Id != _identity.Id)
            .Select(device => _admission.InviteToFollow(device, key?.Sign(Move.ReleaseOf(community, device))))
            .ToList();
        await _syncer.HandOverAsync(Sign(EventTypes.Moved), _links.Links.Where(link => link.Relation == Relation.Member));
        return new Move(community, followers, Released: key is not null);
    }

    private LogEvent Sign(string type) => LogEvent.Sign(_identity.Signing, _membership.Community!.Value, _log.Head + 1, _clock.BestGuess, type, []);

    private async Task<bool> LeadAsync(Link link, Act invite, CancellationToken cancel)
    {
        using var stream = await link.OpenStreamAsync(Follow, default, cancel);
        await _handover.SendAsync(stream, _membership.Community!.Value, invite.Id, null, cancel);
        await _handover.AcceptAsync(stream, cancel);
        return true;
    }

    private async Task<bool> FollowAsync(LinkStream stream, CancellationToken cancel)
    {
        var history = await Handover.ReceiveAsync(stream, cancel);
        var from = _membership.Community;
        bool IsFromAdministrator(Act invite) => invite.Own && history.Community != from
            && _membership.Device is { } me && invite.Reference == Move.PlaceOf(from!.Value, me)
            && _membership.RelationOf(invite.Author) == Relation.Own && _membership.Roster.FindDevice(invite.Author)!.IsAdministrator;
        var joined = await _admission.JoinAsync(history, from, IsFromAdministrator);
        await Handover.AnswerAsync(stream, joined, cancel);
        return true;
    }
}
