using EdgeNode.Community.Log;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Rules;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>
/// Puts this node in a lost device's place with the root key. Any member serves, and so does a device of the founder's that was led
/// away: the key's signature over the link opens its log.
/// </summary>
public sealed class Recovery
{
    private const int MostTried = 16;

    private static readonly Operation Recover = new(Channel.Federation, "recover");

    private readonly Membership _membership;
    private readonly Admission _admission;
    private readonly Governance _governance;
    private readonly RootKey _root;
    private readonly EventLog _log;
    private readonly Handover _handover;
    private readonly WindowFinder _finder;
    private readonly Connector _connector;
    private readonly PeerTable _peers;
    private readonly LocalNode _local;
    private readonly Store _store;
    private readonly MeshClock _clock;
    private readonly TimeProvider _time;

    public Recovery(
        Membership membership, Admission admission, Governance governance, RootKey root, EventLog log, Handover handover, WindowFinder finder, Connector connector,
        PeerTable peers, LocalNode local, Store store, LinkRouter router, MeshClock clock, TimeProvider time)
    {
        (_membership, _admission, _governance, _root, _log, _handover, _finder) = (membership, admission, governance, root, log, handover, finder);
        (_connector, _peers, _local, _store, _clock, _time) = (connector, peers, local, store, clock, time);
        router.OnStream(Recover, Access.Anyone, stream => Handover.WithinTimeAsync(stream.Link, time, cancel => ServeAsync(stream, cancel), stream.Ended));
    }

    /// <param name="replaces">The lost device's name or id; null for the one that saved the file, or its latest successor.</param>
    /// <param name="since">Also voids what the lost device did from this Lamport value on.</param>
    /// <returns>The device that was replaced.</returns>
    public async Task<Member> RecoverAsync(RootFile file, string? replaces, Uri? at, long? since, CancellationToken cancel)
    {
        using var key = file.ToKey();
        _root.RequireRoomFor(key.Id);
        if (_membership.Community is null)
        {
            Task<Member> ThroughAsync(Link link) =>
                Arrival.ThroughAsync(link, _connector, _time, token => EnterAsync(link, key, file, replaces, since ?? long.MaxValue, token), cancel);
            return at is null ? await SearchAsync(key.Id, ThroughAsync, cancel) : await ThroughAsync(await _connector.DialAsync(at, null, cancel));
        }

        Member lost;
        if (_membership.Community == key.Id)
        {
            _membership.RequireNotRevokedByRoot();
            lost = FindReplaceable(_membership.Roster, file, replaces);
            await _log.AppendAsync(key, [(EventTypes.Recovered, Succession(_membership.Ledger, _governance.EvidenceOn(lost.Id, since)))]);
        }
        else if (_membership.FormerRoots.Contains(key.Id))
        {
            var ledger = Screening.OfHistory(key.Id, _log.ReadFormer(key.Id)).Ledger;
            lost = FindReplaceable(ledger.Roster, file, replaces);
            var data = Succession(ledger, new Evidence(lost.Id, [], since ?? long.MaxValue));
            await Recall.ReturnAsync(_membership, _log, key.Id, [LogEvent.Sign(key, key.Id, ledger.Head + 1, _clock.BestGuess, EventTypes.Recovered, data)], _local.Id);
        }
        else
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "This node belongs to another community. Recover on a new node.");
        }

        _root.KeepSaved(key);
        return lost;
    }

    private static byte[] Challenge(Link link) => [.. "edgenode.recover.1"u8, .. link.HandshakeHash];

    private Member FindLost(Roster roster, RootFile file, string? replaces)
    {
        // A thief's revocation may have voided the lost device's very admission, which the owners' book still shows.
        var found = roster.All.UnionBy(roster.OwnersBook.Members.Values, member => member.Id).Where(member => replaces is null ? member.Id == file.SavedBy : member.Id.ToString() == replaces || member.Name == replaces
            || (replaces.Length >= 4 && member.Id.ToString().StartsWith(NodeId.Prefix + replaces, StringComparison.Ordinal))).ToList();
        var lost = (found.Count > 1 ? found.FindAll(member => member.IsActive) : found) is [var one]
            ? one
            : throw EdgeNodeException.NotFound($"Say which device was lost with --replaces: {string.Join(", ", roster.Active.Take(12).Select(member => $"{member.Name} ({member.Id.Short})"))}.");
        for (var visited = new HashSet<NodeId>(); replaces is null && visited.Add(lost.Id) && lost.Successor is { } id && roster.Find(id) is { } successor;)
        {
            lost = successor;
        }

        return lost.Id != _local.Id
            ? lost
            : throw new EdgeNodeException(
                ErrorCodes.BadState,
                "This node is the one that would be replaced. Name the lost device with --replaces, or bring the key back with `edgenode root import FILE`.");
    }

    /// <summary>For a node that is in the roster already.</summary>
    private Member FindReplaceable(Roster roster, RootFile file, string? replaces)
    {
        var lost = FindLost(roster, file, replaces);
        if (roster.Kin.IsNeighbours(_local.Id))
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "The root key makes no administrator among the devices of another owner than the founder. Recover on a new node.");
        }

        return roster.Find(_local.Id) is not { } me || me.Owner == lost.Owner
            ? lost
            : throw new EdgeNodeException(ErrorCodes.BadState, $"This node has another owner than {lost.Name}. Recover on a new node, or on one of the same owner.");
    }

    private JsonObject Succession(Ledger ledger, Evidence lost)
    {
        var data = new JsonObject { ["target_node_id"] = lost.Target.ToString(), ["successor_node_id"] = _local.Id.ToString(), ["display_name"] = _local.Name };
        return Testimony.ForRemovalByRoot(data, ledger, lost, _local.Id, recovers: true);
    }

    /// <summary>Tries the nodes nearby that are in the community, and then those of other communities, one of which may have been led there.</summary>
    private async Task<Member> SearchAsync(NodeId community, Func<Link, Task<Member>> recover, CancellationToken cancel)
    {
        await _finder.LookAroundAsync(() => _peers.Strangers.Any(peer => peer.Community == community), cancel);
        var failure = EdgeNodeException.NotFound("No node of that community has been heard nearby. Switch one on and wait half a minute, or give its address with --at URL.");
        var nearby = _peers.Strangers.Where(peer => peer.Community is not null).OrderBy(peer => peer.Community != community).ThenBy(peer => peer.Silence);
        foreach (var peer in nearby.Take(MostTried).ToList())
        {
            try
            {
                return await recover(await _connector.DialAsync(peer.Id, cancel));
            }
            catch (EdgeNodeException e) when (_membership.Community is null && e.Code is ErrorCodes.Partition or ErrorCodes.Timeout or ErrorCodes.Unauthorized)
            {
                failure = peer.Community == community ? e : failure;
            }
        }

        throw failure;
    }

    private async Task<Member> EnterAsync(Link link, SigningKey key, RootFile file, string? replaces, long since, CancellationToken cancel)
    {
        using var stream = await link.OpenStreamAsync(Recover, key.Sign(Challenge(link)), cancel);
        var history = await Handover.ReceiveAsync(stream, cancel);
        var lost = FindLost(Screening.OfHistory(key.Id, history.Events).Ledger.Roster, file, replaces);
        await stream.WriteAsync(
            Pack.Write((ref writer) =>
            {
                writer.WriteArrayHeader(2);
                writer.Write(lost.Id);
                writer.Write(since);
            }),
            cancel);
        var content = (await Handover.ReadAsync(stream, cancel)).ToArray().Chunk(16).Where(chunk => chunk.Length == 16).Select(chunk => EventTable.Key(chunk));
        var recovered = await _log.EnterAsync(key.Id, history.Events, (ledger, lamport) =>
        {
            _admission.RequireUnchanged(null);
            var data = Succession(ledger, new Evidence(lost.Id, [.. content], since));
            return new Entrance([LogEvent.Sign(key, key.Id, lamport, _clock.BestGuess, EventTypes.Recovered, data)], Former: []);
        });
        _root.KeepSaved(key);
        try
        {
            await Handover.AnswerAsync(stream, recovered, cancel);
        }
        catch (EdgeNodeException)
        {
            // The recovery is in this node's log and goes out with the next link, even if the node that served it turns out to be the lost one.
        }

        return lost;
    }

    private async Task<bool> ServeAsync(LinkStream stream, CancellationToken cancel)
    {
        NodeId[] communities = _membership.Community is { } home ? [home, .. _membership.FormerRoots] : [];
        if (Array.FindAll(communities, key => key.Verify(Challenge(stream.Link), stream.Opening.Span)) is not [var community, ..])
        {
            throw EdgeNodeException.Unauthorized($"{_local.Name} is not in the community of that root key. Give the address of a node that is.");
        }

        await _handover.SendAsync(stream, community, string.Empty, null, cancel);
        var (lost, since) = Pack.Read(await Handover.ReadAsync(stream, cancel), (ref reader) =>
        {
            reader.ReadFields(2);
            return (reader.ReadNodeId(), reader.ReadInt64());
        });
        if (community == _membership.Community)
        {
            await stream.WriteAsync(_store.Read(db => EventTable.KeysOf(db, lost, since, Act.MaxSeen)).SelectMany(EventTable.Bytes).ToArray(), cancel);
            await _handover.AcceptAsync(stream, cancel);
            return true;
        }

        // Of a former community the node has kept no content.
        await stream.WriteAsync(ReadOnlyMemory<byte>.Empty, cancel);
        var recovery = Verified.From([(await Handover.ReadAsync(stream, cancel)).ToArray()]).Events;
        await Recall.ReturnAsync(_membership, _log, community, recovery, stream.Link.Peer);
        await Handover.ConfirmAsync(stream, cancel);
        return true;
    }
}
