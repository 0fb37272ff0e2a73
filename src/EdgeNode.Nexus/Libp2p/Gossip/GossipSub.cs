namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>Runs the router on a host's connections: its heartbeat, what this node publishes, and the stream to each peer.</summary>
public sealed partial class GossipSub<TPayload>
    where TPayload : class
{
    public const int MaxMessageSize = 128 * 1024;

    private readonly string[] _protocols = ["/meshsub/1.1.0", "/meshsub/1.0.0"];
    private readonly PeerHost _host;
    private readonly Lock _lock = new();
    private readonly GossipRouter _router;
    private readonly GossipReader<TPayload> _reader;

    /// <param name="rate">Messages a second that one signer may put into one topic; 0 lifts the limit.</param>
    /// <param name="random">Chooses the peers of each mesh.</param>
    public GossipSub(PeerHost host, IGossipApplication<TPayload> application, int rate, Random random)
    {
        _host = host;
        _router = new GossipRouter(random);
        _reader = new GossipReader<TPayload>(host, application, rate, _router, _lock, OnPeerJoined);
    }

    /// <summary>A peer can now be reached on a topic, whether or not this node is in it. May repeat; handlers must not block.</summary>
    public event Action<PeerId, string>? PeerJoined;

    /// <summary>Serves the host's connections from now on, until the host is disposed. Call it once.</summary>
    public void Start()
    {
        foreach (var protocol in _protocols)
        {
            _host.Streams.Handle(protocol, Timeout.InfiniteTimeSpan, _reader.ReadAsync);
        }

        _host.Connected += connection => _host.Run(stop => WriteAsync(connection, stop));
        _host.Disconnected += OnDisconnected;
        _host.Run(BeatAsync);
    }

    public void Join(string topic)
    {
        lock (_lock)
        {
            _router.Join(topic);
        }
    }

    public void Leave(string topic)
    {
        lock (_lock)
        {
            _router.Leave(topic);
        }
    }

    public IReadOnlyList<PeerId> Subscribers(string topic)
    {
        lock (_lock)
        {
            return [.. _router.Peers.Where(peer => peer.Reaches(topic)).Select(peer => peer.Id)];
        }
    }

    public IReadOnlyList<string> TopicsOf(PeerId id)
    {
        lock (_lock)
        {
            return [.. _router.Peers.Where(peer => peer.Id == id).SelectMany(peer => peer.Topics)];
        }
    }

    public (SignedMessage Message, int Recipients) Publish(string topic, string id, ReadOnlySpan<byte> data)
    {
        // Random, as a counter would have to survive restarts and the id, not this number, tells messages apart.
        var message = SignedMessage.Sign(_host.Self, topic, data, BitConverter.GetBytes(Random.Shared.NextInt64()));
        lock (_lock)
        {
            return (message, _router.Publish(Rpc.WireId(id), message));
        }
    }

    /// <summary>Lets a fast publisher wait for its peers instead of overrunning them; no peer holds it up for more than two seconds.</summary>
    public async ValueTask DrainAsync(bool entirely = false)
    {
        StreamLink[] links;
        lock (_lock)
        {
            links = [.. _router.Peers.Select(peer => peer.Link).OfType<StreamLink>()];
        }

        foreach (var link in links)
        {
            await link.DrainAsync(entirely, _host.Time, TimeSpan.FromSeconds(2));
        }
    }

    private static async Task StopOnResetAsync(PeerStream stream, StreamLink link, CancellationToken stop)
    {
        await stream.WaitForResetAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        link.Stop();
    }

    private void OnPeerJoined(PeerId peer, string topic) => PeerJoined?.Invoke(peer, topic);

    private async Task BeatAsync(CancellationToken stop)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1), _host.Time);
        while (await timer.WaitForNextTickAsync(stop))
        {
            lock (_lock)
            {
                _router.Beat();
            }
        }
    }

    private void OnDisconnected(Connection connection)
    {
        lock (_lock)
        {
            if (_host.Find(connection.Peer) is null)
            {
                _router.Depart(connection.Peer);
            }
        }
    }

    // Streams are one-way. Ours follows the peer's newest connection, and falls back on an older one that outlives it.
    private async Task WriteAsync(Connection connection, CancellationToken stop)
    {
        while (!connection.Closed.IsCompleted)
        {
            if (_host.Find(connection.Peer) == connection)
            {
                try
                {
                    using var stream = await connection.OpenAsync(_protocols, stop);
                    await FeedAsync(stream, stop);
                }
                catch (Exception error) when (Failure.IsExpected(error) && error is not ProtocolRefusedException)
                {
                    stop.ThrowIfCancellationRequested();
                }
            }

            await Task.WhenAny(connection.Closed, Task.Delay(TimeSpan.FromSeconds(2), _host.Time, stop)).WaitAsync(stop);
        }
    }

    private async Task FeedAsync(PeerStream stream, CancellationToken stop)
    {
        var link = new StreamLink(stream);
        GossipPeer peer;
        string[] topics;
        lock (_lock)
        {
            if (stream.Connection.Closed.IsCompleted)
            {
                return;
            }

            peer = _router.Arrive(stream.Peer);
            (peer.Link as StreamLink)?.Stop();
            _router.Attach(peer, link);
            topics = [.. peer.Topics];
        }

        try
        {
            Array.ForEach(topics, topic => PeerJoined?.Invoke(peer.Id, topic));
            _host.Run(stopping => StopOnResetAsync(stream, link, stopping));
            await link.RunAsync(stop);
        }
        finally
        {
            link.Stop();
            lock (_lock)
            {
                peer.Link = peer.Link == link ? null : peer.Link;
            }
        }
    }
}
