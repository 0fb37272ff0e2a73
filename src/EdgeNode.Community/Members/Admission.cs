using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

/// <summary>The events by which a node founds or enters a community, and an administrator lets a device in.</summary>
public sealed class Admission(Identity identity, Membership membership, EventLog log, RootKey root, MeshSettings settings, MeshClock clock)
{
    internal RootKey Root => root;

    /// <summary>Makes a community with this node as its anchor and first administrator, unless the node has one.</summary>
    public Task FoundAsync() => membership.Community is null ? FoundAsync(null) : Task.CompletedTask;

    /// <param name="move">Null for a node that is alone.</param>
    internal async Task FoundAsync(Move? move)
    {
        using var key = SigningKey.Generate();
        var data = Testimony.Marked(new JsonObject
        {
            ["name"] = $"{settings.Name}'s mesh",
            ["founder_node_id"] = identity.Id.ToString(),
            ["founder_name"] = settings.Name,
            ["policy"] = new Policy().ToJson(),
        });
        WithAppointment(data, membership.Device?.Appointment).Sign(key);
        await log.EnterAsync(key.Id, [], (_, lamport) =>
        {
            RequireUnchanged(move?.From);
            root.KeepNext(key);
            return new Entrance(Sign(key.Id, lamport, EventTypes.Created, data, move), FormerAfter(identity.Id, move?.Released == true));
        });
    }

    /// <summary>Invites a device as one of this owner's. Such an invite is for one proven key, and its date is never judged.</summary>
    internal Task<LogEvent> InviteOwnAsync(NodeId device, string name) => log.AppendAsync(EventTypes.Invited, OwnInvite(device, name));

    internal JsonObject OwnInvite(NodeId device, string name) => new()
    {
        ["invitee_node_id"] = device.ToString(),
        ["display_name"] = name,
        ["initial_level"] = Level.Member.ToName(),
        ["expires_at"] = Rfc3339.Format(clock.BestGuess.AddDays(1)),
        ["own"] = true,
    };

    internal JsonObject InviteToFollow(Follower device)
    {
        var invite = WithAppointment(Testimony.Marked(OwnInvite(device.Id, device.Name)), device.Appointment);
        invite["moves_from"] = device.Place;
        invite["administrator"] = device.IsAdministrator;
        if (device.Release is { } release)
        {
            invite["release"] = NodeId.EncodeTagged(release);
        }

        return invite;
    }

    /// <summary>Enters a community on an invite in its history.</summary>
    /// <param name="from">The community that the node is leaving; null for one that is alone.</param>
    /// <param name="acceptable">What the invite must be, for the way in that the node has taken.</param>
    /// <param name="move">For an administrator that brings its devices. Their invites are written with the join, so that a power cut strands none.</param>
    internal Task<LogEvent> JoinAsync(History history, NodeId? from, Func<Act, bool> acceptable, Move? move = null) =>
        log.EnterAsync(history.Community, history.Events, (ledger, lamport) =>
        {
            RequireUnchanged(from);
            var invite = ledger.Roster.FindInvite(identity.Id, history.InviteId, acceptable)
                ?? throw EdgeNodeException.Unauthorized("The community's log holds no valid invite for this node. Ask for a new one.");
            var data = new JsonObject { ["invite_event_id"] = invite.Id, ["invite_key"] = $"{invite.Key:x32}", ["node_manifest"] = Manifest(history.Community) };
            if (history.Welcome is { } welcome)
            {
                data["welcome"] = NodeId.EncodeTagged(welcome);
            }

            List<FormerHome> former = [];
            if (from is { } left)
            {
                var released = move?.Released ?? (invite.Release is { } release && left.Verify(Move.ReleaseOf(identity.Id, invite.Reference ?? ""), release));
                former = FormerAfter(invite.Own ? invite.Author : identity.Id, released);
                root.LeaveBehind(stillNeeded: former.Any(home => home.Community == left) || membership.Roster.Active.Any(member => member.Owner != membership.Device?.Owner));
            }

            data = invite.Level >= Level.Trusted ? Testimony.ForNewSigner(data, ledger.Roster) : Testimony.Marked(data);
            data = invite.Own ? data : WithAppointment(data, membership.Device?.Appointment);
            return new Entrance(Sign(history.Community, lamport, EventTypes.Joined, data, move), former);
        });

    internal void RequireUnchanged(NodeId? community)
    {
        if (membership.Community != community)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{settings.Name} has just entered a community by another way. See `edgenode members`.");
        }
    }

    /// <summary>It moves with a device, so that the tokens of one that was dismissed stay dead.</summary>
    private static JsonObject WithAppointment(JsonObject data, UInt128? appointment)
    {
        if (appointment is { } key && key != 0)
        {
            data["appointment"] = $"{key:x32}";
        }

        return data;
    }

    /// <summary>The founder's devices go on answering to the root key of a community that they leave, unless it gave them up.</summary>
    private List<FormerHome> FormerAfter(NodeId leader, bool released)
    {
        if (membership.Home is not { } home)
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
        else if (membership.Roster.IsFounders(identity.Id) && former.Count < Home.MaxFormer)
        {
            former.Add(new FormerHome(home.Community, home.Owner, leader));
        }

        return former;
    }

    private List<LogEvent> Sign(NodeId community, long lamport, string type, JsonObject data, Move? move) =>
    [
        LogEvent.Sign(identity.Signing, community, lamport, clock.BestGuess, type, data),
        .. (move?.Followers ?? []).Select((follower, i) => LogEvent.Sign(identity.Signing, community, lamport + 1 + i, clock.BestGuess, EventTypes.Invited, follower)),
    ];

    private JsonObject Manifest(NodeId community) => new JsonObject
    {
        ["version"] = 1,
        ["contract_version"] = "1.0",
        ["node_id"] = identity.Id.ToString(),
        ["display_name"] = settings.Name,
        ["community_id"] = community.ToString(),
        ["profile"] = "spark",
        ["endpoints"] = new JsonArray(),
        ["capabilities"] = new JsonArray(),
        ["issued_at"] = Rfc3339.Format(clock.BestGuess),
        ["expires_at"] = Rfc3339.Format(clock.BestGuess.AddSeconds(30)),
    }.Sign(identity.Signing);
}
