using System.Text;

namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>Runs the router on a host's connections, and checks every message before the router or the application sees it.</summary>
public sealed class GossipSub<TPayload>
    where TPayload : class
{
    public const int MaxMessageSize = 128 * 1024;

    /// <summary>Messages that have already arrived are delivered together, up to this many bytes, so that a flood wakes its readers less often.</summary>
    private const int BatchBytes = 32 * 1024;

    private readonly string[] _protocols = ["/meshsub/1.1.0", "/meshsub/1.0.0"];
    private readonly PeerHost _host;
    private readonly IGossipApplication<TPayload> _application;
    private readonly RateLimiter<(PeerId Signer, string Topic)> _perSigner;
    private readonly RateLimiter<PeerId> _perNeighbour;
    private readonly Lock _lock = new();
    private readonly GossipRouter _router = new(new Random());

    /// <param name="rate">Messages a second that one signer may put into one topic; 0 lifts the limit.</param>
    public GossipSub(PeerHost host, IGossipApplication<TPayload> application, int rate)
    {
        (_host, _application) = (host, application);
        var interval = rate == 0 ? TimeSpan.Zero : TimeSpan.FromSeconds(1) / rate;

        // Three seconds' worth, since the network bunches up what a signer spaced out. Keys cost nothing, so each neighbour has a ceiling too.
        _perSigner = new(host.Time, interval, 3 * rate);
        _perNeighbour = new(host.Time, interval / 50, 150 * rate);
        Array.ForEach(_protocols, protocol => host.Streams.Handle(protocol, Timeout.InfiniteTimeSpan, ReadAsync));
        host.Connected += connection => host.Run(stop => WriteAsync(connection, stop));
        host.Disconnected += OnDisconnected;
        host.Run(BeatAsync);
    }

    /// <summary>A peer can now be reached on a topic, whether or not this node is in it. May repeat; handlers must not block.</summary>
    public event Action<PeerId, string>? PeerJoined;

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
            return (message, _router.Publish(WireId(id), message));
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

    private static string WireId(string id) => Ascii.IsValid(id) ? id : Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(id));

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
            _ = stream.WaitForResetAsync(stop).ContinueWith(_ => link.Stop(), TaskScheduler.Default);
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

    private async Task ReadAsync(PeerStream stream, CancellationToken cancel)
    {
        var (admitted, held) = (new Queue<(SignedMessage Message, TPayload Payload)>(), 0);
        async ValueTask DeliverAsync()
        {
            for (held = 0; admitted.TryDequeue(out var next);)
            {
                await _application.DeliverAsync(next.Message, next.Payload);
            }
        }

        try
        {
            while (true)
            {
                var reading = Rpc.ReadAsync(stream, cancel);
                await (reading.IsCompleted && held < BatchBytes ? default : DeliverAsync());
                if (await reading is not { } rpc)
                {
                    return;
                }

                // What a peer said before it left a topic is heard while it is still there.
                await (rpc.Controls.Count == 0 ? default : DeliverAsync());
                var peer = Apply(stream.Connection, rpc);
                held += rpc.Size;
                foreach (var bytes in rpc.Messages)
                {
                    if (bytes.Length <= MaxMessageSize && SignedMessage.Parse(bytes) is { } message && Admit(peer, message) is { } payload)
                    {
                        admitted.Enqueue((message, payload));
                    }
                }
            }
        }
        catch (InvalidDataException error)
        {
            // A peer does not reopen a pubsub stream that was reset, and would stay connected but unheard.
            stream.Connection.Close(Failure.Describe(error));
        }
        finally
        {
            // They are marked as seen, so no other peer's copy would be taken.
            await DeliverAsync();
        }
    }

    private GossipPeer Apply(Connection connection, Rpc rpc)
    {
        GossipPeer peer;
        List<string>? joined = null;
        lock (_lock)
        {
            // A peer's last words, such as its goodbye, may be read after it has gone. They count, but must not bring it back.
            var gone = connection.Closed.IsCompleted;
            peer = gone ? _router.Peers.FirstOrDefault(known => known.Id == connection.Peer) ?? new GossipPeer(connection.Peer) : _router.Arrive(connection.Peer);
            if (peer.Score.Value < Tuning.GraylistThreshold)
            {
                throw new InvalidDataException("The peer has broken the pubsub rules too often.");
            }

            if (rpc.Messages.Count > 0)
            {
                GossipRouter.OnAnyMessage(peer);
            }

            foreach (var control in rpc.Controls.Where(_ => !gone))
            {
                _router.OnControl(peer, control);
                if (control.Kind == ControlKind.Subscribe && peer.Reaches(control.Topic))
                {
                    (joined ??= []).Add(control.Topic);
                }
            }
        }

        joined?.ForEach(topic => PeerJoined?.Invoke(peer.Id, topic));
        return peer;
    }

    // Cheap checks come first. Nothing is remembered of a message, nor charged to its signer, before its signature has held.
    private TPayload? Admit(GossipPeer via, SignedMessage message)
    {
        if (_application.Decode(message, out var invalid) is not { } payload)
        {
            // A relay that checks less than this node is not to blame for what it passed on.
            Blame(invalid && message.Signer == via.Id ? via : null);
            return null;
        }

        var id = WireId(_application.IdOf(payload));
        lock (_lock)
        {
            if (_router.MeshOf(message.Topic) is null || message.Signer == _host.Id || _router.Seen.Has(id, message.Signer))
            {
                return null;
            }
        }

        var source = (message.Signer, message.Topic);
        if (!_perSigner.HasRoom(source) || !_perNeighbour.TryTake(via.Id))
        {
            return null;
        }

        if (!message.Verify())
        {
            Blame(via);
            throw new InvalidDataException("The peer sent a message with a bad signature.");
        }

        lock (_lock)
        {
            return !_router.Seen.Has(id, message.Signer) && _perSigner.TryTake(source) && _router.Relay(via, id, message) ? payload : null;
        }
    }

    private void Blame(GossipPeer? peer)
    {
        lock (_lock)
        {
            peer?.Score.SentInvalid();
        }
    }
}
