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

    private IEnumerable<Act> Awaited => _membership.Roster is var roster ? roster.Invites.Where(invite => invite is { Own: true, Reference: not null }
        && !(roster.Find(invite.Target)?.Until > invite.Lamport) && roster.Find(invite.Author) is { IsActive: true } author && author.Owner == _membership.Me?.Owner) : [];

    /// <summary>Tells the linked members that this node leaves for good. Its own log is not changed, since a reset is about to erase it.</summary>
    /// <returns>How many heard.</returns>
    public Task<int> AnnounceAsync() => _membership.Me is null ? Task.FromResult(0) : _syncer.HandOverAsync(Sign(EventTypes.Left), _links.Links);

    /// <summary>Tells the other owners that this one is going.</summary>
    /// <returns>The invites for this owner's other devices.</returns>
    internal async Task<List<JsonObject>> PrepareMoveAsync()
    {
        var (roster, me) = (_membership.Roster, _membership.Me ?? throw Membership.Alone());
        await _syncer.HandOverAsync(Sign(EventTypes.Moved), _links.Links.Where(link => link.Relation == Relation.Member));
        return [.. roster.Active.Where(device => device.Owner == me.Owner && device.Id != me.Id).Select(device =>
        {
            var invite = _admission.OwnInvite(device.Id, device.Name);
            (invite["moves_from"], invite["administrator"]) = (PlaceOf(device), device.IsAdministrator);
            return invite;
        })];
    }

    /// <summary>Names one stay in one community, so that an old invite cannot move a device a second time.</summary>
    private string PlaceOf(Member device) => $"{_membership.Community} {device.Admission:x32}";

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
        var joined = await _admission.JoinAsync(history, _membership.Community, invite =>
            invite.Own && _membership.Roster.Find(_identity.Id) is { } me && invite.Reference == PlaceOf(me) && history.Community != _membership.Community
            && _membership.RelationOf(invite.Author) == Relation.Own && _membership.Roster.Find(invite.Author)!.IsAdministrator);
        await Handover.AnswerAsync(stream, joined, cancel);
        return true;
    }
}
