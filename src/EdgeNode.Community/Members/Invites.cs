using EdgeNode.Community.Log;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

public sealed record IssuedInvite(string Text, string EventId, long Lamport, DateTimeOffset Expires)
{
    public NodeId Invitee { get; init; }
}

/// <summary>
/// Inviting another owner's node, and accepting such an invite. <see cref="JoinResponder"/> then answers the invitee.
/// </summary>
public sealed partial class Invites
{
    public const long MaxLifeSeconds = 365 * 86400;

    public static readonly TimeSpan DefaultLife = TimeSpan.FromDays(1);

    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly InviteRedeemer _redeemer;
    private readonly EventLog _log;
    private readonly PeerTable _peers;
    private readonly LocalNode _local;
    private readonly MeshClock _clock;

    internal Invites(
        Membership membership,
        Admission admission,
        InviteRedeemer redeemer,
        EventLog log,
        PeerTable peers,
        LocalNode local,
        MeshClock clock)
    {
        _membership = membership;
        _admission = admission;
        _redeemer = redeemer;
        _log = log;
        _peers = peers;
        _local = local;
        _clock = clock;
    }

    /// <summary>Invites a node as a person names it.</summary>
    /// <param name="node">An id, or the name or the start of the id of a node that was heard nearby.</param>
    /// <param name="name">What to call it until it has joined; null for the name that it gives itself.</param>
    /// <param name="level">The name of its first level; null for member.</param>
    /// <param name="lifeSeconds">Null for a day.</param>
    public Task<IssuedInvite> InviteByNameAsync(string node, string? name, string? level, long? lifeSeconds)
    {
        var invitee = ResolveInvitee(node.Trim());
        if (lifeSeconds is < 1 or > MaxLifeSeconds)
        {
            throw EdgeNodeException.BadRequest($"An invite lasts between 1 and {MaxLifeSeconds} seconds.");
        }

        DateTimeOffset? expires = lifeSeconds is { } seconds ? _clock.BestGuess.AddSeconds(seconds) : null;
        return InviteAsync(invitee, name ?? _peers.NameOf(invitee), LevelNames.Parse(level ?? "member"), expires);
    }

    /// <summary>
    /// Inviting the same node again gives the same invite while that is open. A node that is alone founds a community
    /// first.
    /// </summary>
    /// <param name="expires">
    /// Null for a day from now. An open invite keeps its own date, unless this one is sooner.
    /// </param>
    /// <param name="request">The signed request of a remote caller, which must have the right as well.</param>
    public async Task<IssuedInvite> InviteAsync(
        NodeId invitee, string name, Level level, DateTimeOffset? expires, JsonObject? request = null)
    {
        CheckMayInvite(invitee, expires);
        await _admission.FoundAsync();
        var caller = request?.Id("from") ?? _local.Id;
        var invite = FindOpen(invitee, caller, level, expires)
            ?? await WriteAsync(invitee, name, level, expires, request);

        var invitation = new Invitation(_membership.Community!.Value, _local.Id, invitee, invite.Id, _local.Urls);
        var text = invitation.Sign(_local.Identity.Signing);
        return new IssuedInvite(text, invite.Id, invite.Lamport, invite.Expires) { Invitee = invitee };
    }

    /// <summary>Redeems an invite at its inviter, and returns once the two are linked.</summary>
    /// <param name="bring">Lets a node that has a community leave it, with all its owner's devices.</param>
    public Task<LogEvent> JoinAsync(Invitation invitation, Uri? at, bool bring, CancellationToken cancel) =>
        JoinAsync(invitation, at, bring, releaseRoot: false, cancel);

    /// <param name="releaseRoot">
    /// Has the root key here sign that it will never call the devices back, for a key that stays with others.
    /// </param>
    public Task<LogEvent> JoinAsync(
        Invitation invitation, Uri? at, bool bring, bool releaseRoot, CancellationToken cancel) =>
        _redeemer.JoinAsync(invitation, at, bring, releaseRoot, cancel);

    /// <summary>
    /// What is too long for the start of an id is read as a whole one, so that the refusal says what is wrong with it.
    /// </summary>
    private NodeId ResolveInvitee(string text)
    {
        var isWholeId = text.StartsWith(NodeId.Prefix, StringComparison.Ordinal) && text.Length > 32;
        return isWholeId ? NodeId.Parse(text) : _peers.Resolve(text, strangersToo: true);
    }

    private void CheckMayInvite(NodeId invitee, DateTimeOffset? expires)
    {
        if (invitee == _local.Id)
        {
            throw EdgeNodeException.BadRequest(
                "That is this node's own id. `edgenode status` on the other node shows the one to invite.");
        }

        if (_membership.Find(invitee) is not null)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{_peers.NameOf(invitee)} is already a member.");
        }

        if (_membership.IsRevoked(invitee))
        {
            throw Membership.KeyWasRevoked();
        }

        if (expires <= _clock.Now)
        {
            throw EdgeNodeException.BadRequest("'expires_at' has already passed.");
        }
    }

    private Act? FindOpen(NodeId invitee, NodeId caller, Level level, DateTimeOffset? expires)
    {
        var roster = _membership.Roster;
        var leftAt = roster.Find(invitee)?.Until ?? 0;
        bool IsAlike(Act invite) => invite.Target == invitee
            && invite.Author == _local.Id
            && invite.Principal == caller
            && invite.Level == level
            && !invite.Own;
        bool IsOpen(Act invite) => !Welcome.HasExpired(invite, _clock) && invite.Lamport >= leftAt;
        bool LastsTooLong(Act invite) => expires < invite.Expires;

        return roster.Invites.LastOrDefault(invite => IsAlike(invite) && IsOpen(invite) && !LastsTooLong(invite));
    }

    private async Task<Act> WriteAsync(
        NodeId invitee, string name, Level level, DateTimeOffset? expires, JsonObject? request)
    {
        var data = new JsonObject
        {
            ["invitee_node_id"] = invitee.ToString(),
            ["display_name"] = name,
            ["initial_level"] = level.ToName(),
            ["expires_at"] = Rfc3339.Format(expires ?? _clock.BestGuess + DefaultLife),
        };
        if (request is not null)
        {
            data = RemoteWrites.Embed(data, request, _membership.Ledger, _local.Id);
        }

        return Act.Parse(await _log.AppendAsync(EventTypes.Invited, data));
    }
}
