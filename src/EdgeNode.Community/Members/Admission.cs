using EdgeNode.Community.Log;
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
            return LogEvent.Sign(identity.Signing, key.Id, lamport, clock.BestGuess, EventTypes.Created, data);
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
    /// <param name="choose">Picks the invite among those for this node, or throws.</param>
    internal Task<LogEvent> JoinAsync(NodeId community, IReadOnlyList<LogEvent> history, NodeId? from, Func<IEnumerable<Act>, Act> choose, byte[]? welcome = null) =>
        log.EnterAsync(community, history, (roster, lamport) =>
        {
            RequireUnchanged(from);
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
            var data = new JsonObject { ["invite_event_id"] = choose(roster.Invites.Where(invite => invite.Target == identity.Id)).Id, ["node_manifest"] = manifest };
            if (welcome is not null)
            {
                data["welcome"] = NodeId.EncodeTagged(welcome);
            }

            return LogEvent.Sign(identity.Signing, community, lamport, clock.BestGuess, EventTypes.Joined, data);
        });

    internal void RequireUnchanged(NodeId? community)
    {
        if (membership.Community != community)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, $"{settings.Name} has just entered a community by another way. See `edgenode members`.");
        }
    }
}
