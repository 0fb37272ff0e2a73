using EdgeNode.Community.Log;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>Puts this node in a lost device's place with the root key. Any member serves: the key's signature over the link opens its log.</summary>
public sealed class Recovery
{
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
        Member lost;
        if (_membership.Community == key.Id)
        {
            lost = FindLost(_membership.Roster, file, replaces);
            if (_membership.Roster.Find(_local.Id) is { } me && me.Owner != lost.Owner)
            {
                throw new EdgeNodeException(ErrorCodes.BadState, $"This node has another owner than {lost.Name}. Recover on a new node, or on one of the same owner.");
            }

            await _log.AppendAsync(key, [(EventTypes.Recovered, _governance.WithSeen(Succession(lost), lost.Id, since))]);
        }
        else
        {
            var link = _membership.Community is null
                ? await DialAsync(key.Id, at, cancel)
                : throw new EdgeNodeException(ErrorCodes.BadState, "This node belongs to another community. Recover on a new node, or run `edgenode reset` here first.");
            lost = await Arrival.ThroughAsync(link, _connector, _time, token => EnterAsync(link, key, file, replaces, since ?? long.MaxValue, token), cancel);
        }

        _root.Keep(key, saved: true);
        return lost;
    }

    private static byte[] Challenge(Link link) => [.. "edgenode.recover.1"u8, .. link.HandshakeHash];

    private Member FindLost(Roster roster, RootFile file, string? replaces)
    {
        var found = roster.All.Where(member => replaces is null ? member.Id == file.SavedBy : member.Id.ToString() == replaces || member.Name == replaces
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
            : throw new EdgeNodeException(ErrorCodes.BadState, "This node is the one that would be replaced. To bring the key back, use `edgenode root import FILE`.");
    }

    private JsonObject Succession(Member lost) =>
        new() { ["target_node_id"] = lost.Id.ToString(), ["successor_node_id"] = _local.Id.ToString(), ["display_name"] = _local.Name };

    private async Task<Link> DialAsync(NodeId community, Uri? at, CancellationToken cancel)
    {
        if (at is not null)
        {
            return await _connector.DialAsync(at, null, cancel);
        }

        await _finder.LookAroundAsync(() => _peers.Strangers.Any(peer => peer.Community == community), cancel);
        var failure = EdgeNodeException.NotFound("No node of that community has been heard nearby. Switch one on and wait half a minute, or give its address with --at URL.");
        foreach (var peer in _peers.Strangers.Where(peer => peer.Community == community).OrderBy(peer => peer.Silence).Take(8))
        {
            try
            {
                return await _connector.DialAsync(peer.Id, cancel);
            }
            catch (EdgeNodeException e)
            {
                failure = e;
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
            var data = Succession(lost);
            data["seen"] = ledger.SeenOf(lost.Id, content, since);
            return [LogEvent.Sign(key, key.Id, lamport, _clock.BestGuess, EventTypes.Recovered, data)];
        });
        await Handover.AnswerAsync(stream, recovered, cancel);
        return lost;
    }

    private async Task<bool> ServeAsync(LinkStream stream, CancellationToken cancel)
    {
        if (_membership.Community is not { } community || !community.Verify(Challenge(stream.Link), stream.Opening.Span))
        {
            throw EdgeNodeException.Unauthorized($"{_local.Name} is not in the community of that root key. Give the address of a node that is.");
        }

        await _handover.SendAsync(stream, community, string.Empty, null, cancel);
        var (lost, since) = Pack.Read(await Handover.ReadAsync(stream, cancel), (ref reader) =>
        {
            reader.ReadFields(2);
            return (reader.ReadNodeId(), reader.ReadInt64());
        });
        await stream.WriteAsync(_store.Read(db => EventTable.KeysOf(db, lost, since, Act.MaxSeen)).SelectMany(EventTable.Bytes).ToArray(), cancel);
        await _handover.AcceptAsync(stream, cancel);
        return true;
    }
}
