using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

/// <summary>The events by which a node founds or enters a community, and an administrator lets a device in.</summary>
public sealed partial class Admission
{
    private readonly Identity _identity;
    private readonly Membership _membership;
    private readonly EventLog _log;
    private readonly RootKey _root;
    private readonly Current<MeshSettings> _settings;
    private readonly MeshClock _clock;

    internal Admission(
        Identity identity,
        Membership membership,
        EventLog log,
        RootKey root,
        Current<MeshSettings> settings,
        MeshClock clock)
    {
        _identity = identity;
        _membership = membership;
        _log = log;
        _root = root;
        _settings = settings;
        _clock = clock;
    }

    private string NodeName => _settings.Value.Name;

    /// <summary>
    /// Makes a community with this node as its anchor and first administrator, unless the node has one.
    /// </summary>
    public Task FoundAsync() => _membership.Community is null ? FoundAsync(null) : Task.CompletedTask;

    /// <param name="move">Null for a node that is alone.</param>
    internal async Task FoundAsync(Move? move)
    {
        using var key = SigningKey.Generate();
        var data = CausalContext.Marked(new JsonObject
        {
            ["name"] = $"{NodeName}'s mesh",
            ["founder_node_id"] = _identity.Id.ToString(),
            ["founder_name"] = NodeName,
            ["policy"] = new Policy().ToJson(),
        });
        AddAppointment(data, _membership.Device?.Appointment);
        data.Sign(key);
        await _log.EnterAsync(key.Id, [], (_, lamport) =>
        {
            RequireUnchanged(move?.From);
            _root.KeepNext(key);
            var events = Sign(key.Id, lamport, EventTypes.Created, data, move);
            return new AdmissionEvents(events, FormerAfter(_identity.Id, move?.Released == true));
        });
    }

    /// <summary>
    /// Invites a device as one of this owner's. Such an invite is for one proven key, and its date is never judged.
    /// </summary>
    internal Task<LogEvent> InviteOwnAsync(NodeId device, string name) =>
        _log.AppendAsync(EventTypes.Invited, OwnInvite(device, name));

    internal JsonObject OwnInvite(NodeId device, string name) => new()
    {
        ["invitee_node_id"] = device.ToString(),
        ["display_name"] = name,
        ["initial_level"] = Level.Member.ToName(),
        ["expires_at"] = Rfc3339.Format(_clock.BestGuess.AddDays(1)),
        ["own"] = true,
    };

    internal JsonObject InviteToFollow(Follower device)
    {
        var invite = CausalContext.Marked(OwnInvite(device.Id, device.Name));
        AddAppointment(invite, device.Appointment);
        invite["moves_from"] = device.Place;
        invite["administrator"] = device.IsAdministrator;
        if (device.Release is { } release)
        {
            invite["release"] = NodeId.EncodeTagged(release);
        }

        return invite;
    }

    /// <summary>
    /// Enters a community for the first time, as a device of the administrator that has just invited this node.
    /// </summary>
    internal Task<LogEvent> JoinAsDeviceOfAsync(NodeId administrator, History history) =>
        JoinAsync(history, from: null, invite => invite.Own && invite.Author == administrator);

    /// <summary>Enters a community on an invite in its history.</summary>
    /// <param name="from">The community that the node is leaving; null for one that is alone.</param>
    /// <param name="acceptable">What the invite must be, for the way in that the node has taken.</param>
    /// <param name="move">
    /// For an administrator that brings its devices. Their invites are written with the join, so that a power cut
    /// strands none.
    /// </param>
    internal Task<LogEvent> JoinAsync(History history, NodeId? from, Func<Act, bool> acceptable, Move? move = null) =>
        _log.EnterAsync(history.Community, history.Events, (ledger, lamport) =>
        {
            RequireUnchanged(from);
            var invite = ledger.Roster.FindInvite(_identity.Id, history.InviteId, acceptable) ?? throw NoInvite();
            var former = from is { } left ? Leave(left, invite, move) : [];
            var data = DescribeJoin(invite, history, ledger.Roster);
            return new AdmissionEvents(Sign(history.Community, lamport, EventTypes.Joined, data, move), former);
        });

    internal void RequireUnchanged(NodeId? community)
    {
        if (_membership.Community != community)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"{NodeName} has just entered a community by another way. See `edgenode members`.");
        }
    }

    private static EdgeNodeException NoInvite() =>
        EdgeNodeException.Unauthorized("The community's log holds no valid invite for this node. Ask for a new one.");

    /// <summary>It moves with a device, so that the tokens of one that was dismissed stay dead.</summary>
    private static void AddAppointment(JsonObject data, UInt128? appointment)
    {
        if (appointment is { } key && key != 0)
        {
            data["appointment"] = $"{key:x32}";
        }
    }

    private JsonObject DescribeJoin(Act invite, History history, Roster roster)
    {
        var data = new JsonObject
        {
            ["invite_event_id"] = invite.Id,
            ["invite_key"] = $"{invite.Key:x32}",
            ["node_manifest"] = Manifest(history.Community),
        };
        if (history.Welcome is { } welcome)
        {
            data["welcome"] = NodeId.EncodeTagged(welcome);
        }

        data = invite.Level >= Level.Trusted ? CausalContext.ForNewSigner(data, roster) : CausalContext.Marked(data);
        if (!invite.Own)
        {
            AddAppointment(data, _membership.Device?.Appointment);
        }

        return data;
    }

    /// <summary>Notes whether the root key of the community that the node leaves is still needed.</summary>
    /// <returns>The communities that can call the node back from now on.</returns>
    private List<FormerHome> Leave(NodeId community, Act invite, Move? move)
    {
        var released = move?.Released ?? IsReleasedBy(community, invite);
        var former = FormerAfter(invite.Own ? invite.Author : _identity.Id, released);
        var canCallBack = former.Any(home => home.Community == community);
        var othersStay = _membership.Roster.Active.Any(member => member.Owner != _membership.Device?.Owner);
        _root.LeaveBehind(stillNeeded: canCallBack || othersStay);
        return former;
    }

    private bool IsReleasedBy(NodeId community, Act invite) =>
        invite.Release is { } release
        && community.Verify(Move.ReleaseOf(_identity.Id, invite.Reference ?? ""), release);

    /// <summary>
    /// The founder's devices go on answering to the root key of a community that they leave, unless it gave them up.
    /// </summary>
    private List<FormerHome> FormerAfter(NodeId leader, bool released)
    {
        if (_membership.Home is not { } home)
        {
            return [];
        }

        var former = home.Former.ToList();
        var place = former.FindIndex(earlier => earlier.Community == home.Community);
        if (released)
        {
            former.RemoveAll(earlier => earlier.Community == home.Community);
        }
        else if (place >= 0)
        {
            former[place] = former[place] with { LedBy = leader };
        }
        else if (_membership.Roster.IsFounders(_identity.Id) && former.Count < Home.MaxFormer)
        {
            former.Add(new FormerHome(home.Community, home.Owner, leader));
        }

        return former;
    }

    /// <summary>The event that admits this node, and after it the invites of the devices that it brings.</summary>
    private List<LogEvent> Sign(NodeId community, long lamport, string type, JsonObject data, Move? move)
    {
        var key = _identity.Signing;
        List<LogEvent> events = [LogEvent.Sign(key, community, lamport, _clock.BestGuess, type, data)];
        foreach (var invite in move?.Followers ?? [])
        {
            var next = lamport + events.Count;
            events.Add(LogEvent.Sign(key, community, next, _clock.BestGuess, EventTypes.Invited, invite));
        }

        return events;
    }

    private JsonObject Manifest(NodeId community) => new JsonObject
    {
        ["version"] = 1,
        ["contract_version"] = "1.0",
        ["node_id"] = _identity.Id.ToString(),
        ["display_name"] = NodeName,
        ["community_id"] = community.ToString(),
        ["profile"] = "spark",
        ["endpoints"] = new JsonArray(),
        ["capabilities"] = new JsonArray(),
        ["issued_at"] = Rfc3339.Format(_clock.BestGuess),
        ["expires_at"] = Rfc3339.Format(_clock.BestGuess.AddSeconds(30)),
    }.Sign(_identity.Signing);
}
