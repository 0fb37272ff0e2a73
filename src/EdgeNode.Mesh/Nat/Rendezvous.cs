using System.Runtime.CompilerServices;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Nat;

/// <summary>
/// Pairing across NAT. While its window is open, a member registers with each member that it is linked to. A new node that dials one of
/// those is put through to it, and to nobody else.
/// </summary>
public sealed partial class Rendezvous : IPart
{
    private const int MostListed = 16;
    private static readonly TimeSpan Life = TimeSpan.FromMinutes(15);
    private static readonly Operation Register = new(Channel.Control, "meet");
    private static readonly Operation Ask = new(Channel.Control, "who waits");

    private readonly ConditionalWeakTable<Link, StrongBox<long>> _registered = [];
    private readonly LocalNode _local;
    private readonly LinkManager _links;
    private readonly Connector _connector;
    private readonly LinkRouter _router;
    private readonly TimeProvider _time;
    private bool _open;

    internal Rendezvous(LocalNode local, LinkManager links, Connector connector, LinkRouter router, TimeProvider time)
    {
        _local = local;
        _links = links;
        _connector = connector;
        _router = router;
        _time = time;
    }

    /// <summary>The members that have registered here.</summary>
    internal IEnumerable<NodeId> Waiting => _links.Links
        .Where(link => link.Path != LinkPath.Relay && IsRegistered(link))
        .Select(link => link.Peer);

    public void Attach()
    {
        _router.OnMessage(Register, Access.Member, NoteRegistration);
        _router.OnRequest(Ask, Access.Anyone, (_, _, _) => new(ListWaiting()));
        _links.LinkUp += link => Tell(_open ? [link] : []);
        _local.Changed += FollowWindow;
    }

    /// <summary>
    /// A link for pairing: to the node at the address, or through it when that node is not the one wanted and knows of one that waits.
    /// </summary>
    public async Task<Link> DialAsync(Uri url, NodeId? expected, CancellationToken cancel)
    {
        var link = await _connector.DialAsync(url, null, cancel);
        if (expected is null ? link.Hello.PairingOpen : link.Peer == expected)
        {
            return link;
        }

        var waiting = (await link.RequestAsync(Ask, default, cancel)).ToArray().Chunk(NodeId.Size)
            .Where(key => key.Length == NodeId.Size).Select(key => new NodeId(key)).Where(id => id == (expected ?? id)).ToList();
        return waiting switch
        {
            [var one] => await _connector.RaceAsync([Relay.Through(link, one)], one, "the node that waits", cancel),
            [] when expected is null => link,
            [] => throw EdgeNodeException.Unreachable($"{url.Text()} is {link.Record.Name}, another node, and knows of no such open window."),
            _ => throw EdgeNodeException.BadRequest($"Several nodes wait for a pairing at {url.Text()}. Give the whole pairing URI, which says which one."),
        };
    }

    private ValueTask NoteRegistration(Link link, ReadOnlyMemory<byte> payload)
    {
        _registered.Remove(link);
        if (payload.Span is [1, ..])
        {
            _registered.TryAdd(link, new StrongBox<long>(_time.GetTimestamp()));
        }

        return default;
    }

    private bool IsRegistered(Link link) =>
        _registered.TryGetValue(link, out var since) && _time.GetElapsedTime(since.Value) < Life;

    private byte[] ListWaiting() => Waiting.Take(MostListed).SelectMany(id => id.ToArray()).ToArray();

    private void FollowWindow()
    {
        var wasOpen = Interlocked.Exchange(ref _open, _local.PairingOpen);
        if (wasOpen || _open)
        {
            Tell(_links.Links);
        }
    }

    private void Tell(IEnumerable<Link> links)
    {
        foreach (var link in links)
        {
            byte[] state = [_open ? (byte)1 : (byte)0];
            _links.Tasks.Add("Registering a rendezvous", link.SendAsync(Register, state).AsTask());
        }
    }
}
