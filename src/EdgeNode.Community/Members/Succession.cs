using EdgeNode.Community.Log;
using EdgeNode.Community.Rules;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>What the holder of the root key asks for.</summary>
/// <param name="Replaces">
/// The lost device's name or id; null for the one that saved the key, or its latest successor.
/// </param>
/// <param name="Since">What the lost device did from this Lamport value on is voided.</param>
internal sealed record RecoveryOrder(SigningKey Key, NodeId SavedBy, string? Replaces, long Since)
{
    public NodeId Community => Key.Id;
}

/// <summary>Finds the device that a recovery replaces, and writes the event that puts this node in its place.</summary>
internal sealed class Succession(LocalNode local, MeshClock clock)
{
    private const int ShortestIdStart = 4;
    private const int MostListed = 12;

    public Member FindLost(Roster roster, RecoveryOrder order)
    {
        // A thief's revocation may have voided the lost device's very admission, which the owners' book still shows.
        var known = roster.All.UnionBy(roster.OwnersBook.Members.Values, member => member.Id);
        var found = known.Where(member => IsMeant(member, order)).ToList();
        if (found.Count > 1)
        {
            found = found.FindAll(member => member.IsActive);
        }

        if (found is not [var named])
        {
            var choices = roster.Active.Take(MostListed).Select(member => $"{member.Name} ({member.Id.Short})");
            throw EdgeNodeException.NotFound(
                $"Say which device was lost with --replaces: {string.Join(", ", choices)}.");
        }

        var lost = order.Replaces is null ? LatestSuccessorOf(named, roster) : named;
        if (lost.Id == local.Id)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "This node is the one that would be replaced. "
                + "Name the lost device with --replaces, or bring the key back with `edgenode root import FILE`.");
        }

        return lost;
    }

    /// <summary>For a node that is in the roster already.</summary>
    public Member FindReplaceable(Roster roster, RecoveryOrder order)
    {
        var lost = FindLost(roster, order);
        if (roster.Ownership.IsNeighbours(local.Id))
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                "The root key makes no administrator among the devices of another owner than the founder. "
                + "Recover on a new node.");
        }

        if (roster.Find(local.Id) is { } me && me.Owner != lost.Owner)
        {
            throw new EdgeNodeException(
                ErrorCodes.BadState,
                $"This node has another owner than {lost.Name}. Recover on a new node, or on one of the same owner.");
        }

        return lost;
    }

    /// <summary>The data of the event.</summary>
    public JsonObject Describe(Ledger ledger, SeenContent lost)
    {
        var data = new JsonObject
        {
            ["target_node_id"] = lost.Target.ToString(),
            ["successor_node_id"] = local.Id.ToString(),
            ["display_name"] = local.Name,
        };
        return CausalContext.ForRemovalByRoot(data, ledger, lost, local.Id, recovers: true);
    }

    public LogEvent Sign(SigningKey rootKey, Ledger ledger, long lamport, SeenContent lost) =>
        LogEvent.Sign(rootKey, rootKey.Id, lamport, clock.BestGuess, EventTypes.Recovered, Describe(ledger, lost));

    private static bool IsMeant(Member member, RecoveryOrder order)
    {
        if (order.Replaces is not { } text)
        {
            return member.Id == order.SavedBy;
        }

        var id = member.Id.ToString();
        var startsId = text.Length >= ShortestIdStart && id.StartsWith(NodeId.Prefix + text, StringComparison.Ordinal);
        return id == text || NodeNames.Match(member.Name, text) || startsId;
    }

    private static Member LatestSuccessorOf(Member device, Roster roster)
    {
        var visited = new HashSet<NodeId>();
        while (visited.Add(device.Id) && device.Successor is { } id && roster.Find(id) is { } successor)
        {
            device = successor;
        }

        return device;
    }
}
