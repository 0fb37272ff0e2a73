using System.Net;
using System.Net.WebSockets;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>Accepts, dials and keeps the PeerLink 1 connections. They have a budget of their own, and never displace a member's link.</summary>
public sealed class HartLinks(BridgeContext node, HartPeerTable peers, HartTraffic traffic, Action<HartLink, HartFrame, CancellationToken> handle)
{
    /// <summary>That of HART's flat tier.</summary>
    public const int Budget = 10;

    private const int GreetingBytes = 16 * 1024;

    private readonly List<HartLink> _links = [];
    private readonly SourceQuota _greetings = new(10 / 60.0, 10, node.Time);
    private readonly TaskGroup _dialled = new(node.Log);
    private int _greeting;

    /// <summary>The best link to each node.</summary>
    public IReadOnlyList<HartLink> All
    {
        get
        {
            lock (_links)
            {
                return [.. Enumerable.Reverse(_links).OrderByDescending(link => link.Proven).DistinctBy(link => link.Peer)];
            }
        }
    }

    public HartLink? Find(NodeId peer) => All.FirstOrDefault(link => link.Peer == peer);

    /// <summary>Serves a WebSocket until it closes. Only a node that gossip has admitted may link.</summary>
    public async Task AcceptAsync(WebSocket socket, IPAddress source, CancellationToken stop)
    {
        _greetings.Take(source);
        using var link = new HartLink(socket, await GreetAsync(socket, dialled: null, stop), source, dialled: false, traffic, node.Time);
        await RunAsync(link, stop);
    }

    /// <summary>Runs a link to the node until it closes, unless there is one already. A stock node answers 404.</summary>
    public async Task DialAsync(HartPeer peer, CancellationToken stop)
    {
        if (Find(peer.Key) is not null || All.Count >= Budget)
        {
            return;
        }

        var source = (await ForeignHttp.ResolveAsync(peer.Address, stop))[0];
        var url = new UriBuilder(peer.Address.Url) { Scheme = peer.Address.Url.Scheme == "https" ? "wss" : "ws", Path = HartWire.PeerLink }.Uri;
        using var socket = await node.Http.ConnectAsync(peer.Address, url, subprotocol: null, stop);
        using var link = new HartLink(socket, await GreetAsync(socket, peer.Key, stop), source, dialled: true, traffic, node.Time);
        await RunAsync(link, stop);
    }

    /// <summary>The link lasts until it closes, the token is cancelled or <see cref="StopAsync"/> is called.</summary>
    internal void DialInBackground(HartPeer peer, CancellationToken stop) =>
        _dialled.Run("A HART link", async stopping =>
        {
            using var open = CancellationTokenSource.CreateLinkedTokenSource(stop, stopping);
            await DialAsync(peer, open.Token).TryAsync(node.Log);
        });

    /// <summary>Closes the links that were dialled in the background.</summary>
    internal Task StopAsync(CancellationToken patience) => _dialled.StopAsync(patience);

    private async Task<HartGreeting> GreetAsync(WebSocket socket, NodeId? dialled, CancellationToken stop)
    {
        using var deadline = new Deadline(ForeignHttp.Patience, node.Time, stop);
        try
        {
            if (Interlocked.Increment(ref _greeting) > Budget)
            {
                throw EdgeNodeException.OverCapacity($"{Budget} HART links are being opened already.");
            }

            using var agreement = AgreementKey.Generate();
            var now = node.Clock.Require("A HART link");
            Task SayAsync(string type) => socket.SendAsync(
                HartGreeting.Write(type, node.Key, agreement, now).AsMemory(), WebSocketMessageType.Binary, true, deadline.Token).AsTask();

            await (dialled is null ? Task.CompletedTask : SayAsync(HartGreeting.Hello));
            var message = await socket.ReceiveMessageAsync(GreetingBytes, deadline.Token);
            var greeting = HartGreeting.Read(message, dialled is null ? HartGreeting.Hello : HartGreeting.Ack, agreement, now, dialled);

            // Refusing now spares a stock node, which would not notice a link that is closed after its ack.
            if (peers.Find(greeting.Peer) is null)
            {
                throw EdgeNodeException.Unauthorized($"The HART node {HartWire.IdOf(greeting.Peer)} has not announced itself, or is banned.");
            }

            CheckRoomFor(greeting.Peer);
            await (dialled is null ? SayAsync(HartGreeting.Ack) : Task.CompletedTask);
            return greeting;
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            throw new EdgeNodeException(ErrorCodes.Timeout, "A HART greeting did not come in time.");
        }
        finally
        {
            Interlocked.Decrement(ref _greeting);
        }
    }

    private void CheckRoomFor(NodeId peer)
    {
        if (All.Count(link => link.Peer != peer) >= Budget)
        {
            throw EdgeNodeException.OverCapacity($"This node keeps {Budget} HART links.");
        }
    }

    private async Task RunAsync(HartLink link, CancellationToken stop)
    {
        lock (_links)
        {
            CheckRoomFor(link.Peer);
            Retire(link, older => !older.Proven);
            _links.Add(link);
        }

        try
        {
            await link.RunAsync(Hear, stop);
        }
        finally
        {
            lock (_links)
            {
                _links.Remove(link);
            }
        }
    }

    private void Hear(HartLink link, HartFrame frame, CancellationToken open)
    {
        if (peers.Find(link.Peer) is null || node.Identify(link.Peer).IsRevoked)
        {
            link.Close();
            return;
        }

        lock (_links)
        {
            // A hello can be replayed, so only a link that has carried a frame replaces one that has.
            Retire(link, older => _links.IndexOf(older) < _links.IndexOf(link));
        }

        peers.Heard(link.Peer);
        handle(link, frame, open);
    }

    /// <summary>Links that the two ends dialled at the same moment both stay, so that neither end closes the one that the other kept.</summary>
    private void Retire(HartLink newer, Predicate<HartLink> replaced)
    {
        foreach (var older in _links.FindAll(link => link.Peer == newer.Peer && link.Dialled == newer.Dialled && replaced(link)))
        {
            _links.Remove(older);
            older.Close();
        }
    }
}
