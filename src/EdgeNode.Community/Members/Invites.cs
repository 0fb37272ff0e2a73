using System.Text;
using EdgeNode.Community.Log;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Community.Members;

public sealed record IssuedInvite(string Text, string EventId, long Lamport, DateTimeOffset Expires);

/// <summary>Inviting another owner's node, and accepting such an invite.</summary>
public sealed class Invites
{
    public static readonly TimeSpan DefaultLife = TimeSpan.FromDays(1);

    private static readonly Operation Join = new(Channel.Federation, "join");

    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly Departures _departures;
    private readonly EventLog _log;
    private readonly Handover _handover;
    private readonly WindowFinder _finder;
    private readonly Connector _connector;
    private readonly PeerTable _peers;
    private readonly LocalNode _local;
    private readonly MeshClock _clock;
    private readonly TimeProvider _time;

    public Invites(
        Membership membership, Admission admission, Departures departures, EventLog log, Handover handover, WindowFinder finder, Connector connector, PeerTable peers,
        LocalNode local, LinkRouter router, MeshClock clock, TimeProvider time)
    {
        (_membership, _admission, _departures, _log, _handover, _finder) = (membership, admission, departures, log, handover, finder);
        (_connector, _peers, _local, _clock, _time) = (connector, peers, local, clock, time);
        router.OnStream(Join, Access.Anyone, stream => Handover.WithinTimeAsync(stream.Link, time, cancel => WelcomeAsync(stream, cancel), stream.Ended));
    }

    /// <summary>Inviting the same node again gives the same invite while that is open. A node that is alone founds a community first.</summary>
    /// <param name="expires">Null for a day from now. An open invite keeps its own date, unless this one is sooner.</param>
    /// <param name="request">The signed request of a remote caller, which must have the right as well.</param>
    public async Task<IssuedInvite> InviteAsync(NodeId invitee, string name, Level level, DateTimeOffset? expires, JsonObject? request = null)
    {
        _ = invitee == _local.Id ? throw EdgeNodeException.BadRequest("That is this node's own id. `edgenode status` on the other node shows the one to invite.")
            : _membership.Find(invitee) is not null ? throw new EdgeNodeException(ErrorCodes.BadState, $"{_peers.NameOf(invitee)} is already a member.")
            : _membership.IsRevoked(invitee) ? throw Membership.KeyWasRevoked()
            : expires <= _clock.Now ? throw EdgeNodeException.BadRequest("'expires_at' has already passed.")
            : true;
        await _admission.FoundAsync();
        var caller = request?.Id("from") ?? _local.Id;
        var open = _membership.Roster.Invites.LastOrDefault(invite => invite.Target == invitee && invite.Author == _local.Id && invite.Principal == caller
            && invite.Level == level && !invite.Own && !Welcome.HasExpired(invite, _clock) && invite.Lamport >= (_membership.Roster.Find(invitee)?.Until ?? 0)
            && !(expires < invite.Expires));
        if (open is null)
        {
            var data = new JsonObject
            {
                ["invitee_node_id"] = invitee.ToString(),
                ["display_name"] = name,
                ["initial_level"] = level.ToName(),
                ["expires_at"] = Rfc3339.Format(expires ?? _clock.BestGuess + DefaultLife),
            };
            data = request is null ? data : RemoteWrites.Embed(data, request, _membership.Ledger, _local.Id);
            open = Act.Parse(await _log.AppendAsync(EventTypes.Invited, data));
        }

        var text = new Invitation(_membership.Community!.Value, _local.Id, invitee, open.Id, _local.Urls).Sign(_local.Identity.Signing);
        return new IssuedInvite(text, open.Id, open.Lamport, open.Expires);
    }

    /// <summary>Redeems an invite at its inviter, and returns once the two are linked.</summary>
    /// <param name="bring">Lets a node that has a community leave it, with all its owner's devices.</param>
    public Task<LogEvent> JoinAsync(Invitation invitation, Uri? at, bool bring, CancellationToken cancel) => JoinAsync(invitation, at, bring, releaseRoot: false, cancel);

    /// <param name="releaseRoot">Has the root key here sign that it will never call the devices back, for a key that stays with others.</param>
    public async Task<LogEvent> JoinAsync(Invitation invitation, Uri? at, bool bring, bool releaseRoot, CancellationToken cancel)
    {
        var from = _membership.Community;
        CheckMayJoin(invitation, bring);
        if (from is not null)
        {
            _departures.RequireAdministrator(releaseRoot);
        }

        foreach (var url in invitation.Urls.Where(url => DialPolicy.Allows(url, namedFromThisMachine: _local.Urls.Any(own => own.IsLoopback))).Reverse())
        {
            _peers.Hint(invitation.Inviter, url);
        }

        var link = await DialAsync(invitation, at, cancel);
        return await Arrival.ThroughAsync(link, _connector, _time, async token =>
        {
            using var stream = await link.OpenStreamAsync(Join, Encoding.UTF8.GetBytes(invitation.EventId), token);
            var history = await Handover.ReceiveAsync(stream, token);
            bool IsMeant(Act invite) => !invite.Own && invite.Author == invitation.Inviter && invite.Id == invitation.EventId && history.Community == invitation.Community;
            var moves = from is not null && Screening.OfHistory(history.Community, history.Events).Ledger.Roster is var there
                && there.FindInvite(_local.Id, history.InviteId, IsMeant) is not null && !there.IsRevoked(_local.Id);
            var joined = await _admission.JoinAsync(history, from, IsMeant, moves ? await _departures.PrepareMoveAsync(releaseRoot) : null);
            await Handover.AnswerAsync(stream, joined, token);
            return joined;
        }, cancel);
    }

    private void CheckMayJoin(Invitation invitation, bool bring)
    {
        var refusal = invitation.Invitee != _local.Id ? $"The invite is for the node {invitation.Invitee.Short}, and this is {_local.Id.Short}. Ask for one for {_local.Id}."
            : _membership.Community is null ? null
            : _membership.Community == invitation.Community ? "This node is already in that community."
            : !bring ? "This node already has a community. Add --bring to move it and all its owner's devices to the new one; they keep their identities and their mail."
            : null;
        _ = refusal is null ? true : throw new EdgeNodeException(ErrorCodes.BadState, refusal);
    }

    private async Task<Link> DialAsync(Invitation invitation, Uri? at, CancellationToken cancel)
    {
        try
        {
            return await _finder.DialAsync(invitation.Inviter, at, cancel);
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
        {
            throw EdgeNodeException.Unreachable($"{e.Message} The inviter must be running; if it has another address, give that with --at URL.");
        }
    }

    private async Task<bool> WelcomeAsync(LinkStream stream, CancellationToken cancel)
    {
        var (invitee, roster) = (stream.Link.Peer, _membership.Roster);
        if (roster.FindInvite(invitee, Encoding.UTF8.GetString(stream.Opening.Span), invite => !invite.Own && invite.Author == _local.Id) is not { } invite
            || _membership.Me is null || roster.Find(invitee)?.Until > invite.Lamport)
        {
            throw EdgeNodeException.Unauthorized($"{_local.Name} has no open invite for this node. Ask for a new one.");
        }

        if (_membership.IsRevoked(invitee))
        {
            throw Membership.KeyWasRevoked();
        }

        Welcome.CheckExpiry(invite, _clock);
        var community = _membership.Community!.Value;
        await _handover.SendAsync(stream, community, invite.Id, _local.Identity.Signing.Sign(Welcome.Message(community, invitee, invite.Id)), cancel);
        await _handover.AcceptAsync(stream, cancel);
        return true;
    }
}
