using EdgeNode.Community.Log;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;

namespace EdgeNode.Community.Members;

/// <summary>The events by which a node founds or enters a community, and an administrator lets a device in.</summary>
public sealed class Admission(Identity identity, Membership membership, EventLog log, RootKey root, MeshSettings settings, MeshClock clock)
{
    /// <summary>Makes a community with this node as its anchor and first administrator, unless the node has one.</summary>
    public async Task FoundAsync()
    {
        if (membership.Community is not null)
        {
            return;
        }

        using var key = SigningKey.Generate();
        var data = new JsonObject
        {
            ["name"] = $"{settings.Name}'s mesh",
            ["founder_node_id"] = identity.Id.ToString(),
            ["founder_name"] = settings.Name,
            ["policy"] = new Policy().ToJson(),
        }.Sign(key);
        await log.EnterAsync(key.Id, [], (_, lamport) =>
        {
            RequireUnchanged(null);
            root.Keep(key, saved: false);
            return [LogEvent.Sign(identity.Signing, key.Id, lamport, clock.BestGuess, EventTypes.Created, data)];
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

    /// <summary>Enters a community on an invite in its history.</summary>
    /// <param name="from">The community that the node is leaving; null for one that is alone.</param>
    /// <param name="acceptable">What the invite must be, for the way in that the node has taken.</param>
    /// <param name="followers">Invites for the devices that it brings. They are written with the join, so that a power cut strands none.</param>
    internal Task<LogEvent> JoinAsync(History history, NodeId? from, Func<Act, bool> acceptable, IReadOnlyList<JsonObject>? followers = null) =>
        log.EnterAsync(history.Community, history.Events, (ledger, lamport) =>
        {
            RequireUnchanged(from);
            if (ledger.Roster.FindInvite(identity.Id, history.InviteId, acceptable) is not { } invite)
            {
                throw EdgeNodeException.Unauthorized("The community's log holds no valid invite for this node. Ask for a new one.");
            }

            var (community, welcome) = (history.Community, history.Welcome);
            var manifest = new JsonObject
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
            var data = new JsonObject { ["invite_event_id"] = invite.Id, ["invite_key"] = $"{invite.Key:x32}", ["node_manifest"] = manifest };
            if (welcome is not null)
            {
                data["welcome"] = NodeId.EncodeTagged(welcome);
            }

            return
            [
                LogEvent.Sign(identity.Signing, community, lamport, clock.BestGuess, EventTypes.Joined, data),
                .. (followers ?? []).Select((follower, i) => LogEvent.Sign(identity.Signing, community, lamport + 1 + i, clock.BestGuess, EventTypes.Invited, follower)),
            ];
        });

    internal void RequireUnchanged(NodeId? community)
    {
        if (membership.Community != community)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{settings.Name} has just entered a community by another way. See `edgenode members`.");
        }
    }
}
