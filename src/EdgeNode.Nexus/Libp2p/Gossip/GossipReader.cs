using EdgeNode.Core.Flow;

namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>Reads the peers' pubsub streams, and checks every message before the router or the application sees it.</summary>
internal sealed class GossipReader<TPayload>
    where TPayload : class
{
    /// <summary>Messages that have already arrived are delivered together, up to this many bytes, so that a flood wakes its readers less often.</summary>
    private const int BatchBytes = 32 * 1024;

    private readonly PeerHost _host;
    private readonly IGossipApplication<TPayload> _application;
    private readonly Action<PeerId, string> _peerJoined;
    private readonly KeyedRateLimiter<(PeerId Signer, string Topic)> _perSigner;
    private readonly KeyedRateLimiter<PeerId> _perNeighbour;
    private readonly Lock _lock;
    private readonly GossipRouter _router;

    /// <param name="routerLock">Guards the router and its peers. Neither the application nor <paramref name="peerJoined"/> is called under it.</param>
    public GossipReader(PeerHost host, IGossipApplication<TPayload> application, int rate, GossipRouter router, Lock routerLock, Action<PeerId, string> peerJoined)
    {
        (_host, _application, _peerJoined) = (host, application, peerJoined);
        _lock = routerLock;
        _router = router;
        var interval = rate == 0 ? TimeSpan.Zero : TimeSpan.FromSeconds(1) / rate;

        // Three seconds' worth, since the network bunches up what a signer spaced out. Keys cost nothing, so each neighbour has a ceiling too.
        _perSigner = new(interval, rate == 0 ? double.PositiveInfinity : 3 * rate, host.Time);
        _perNeighbour = new(interval / 50, 150 * rate, host.Time);
    }

    public async Task ReadAsync(PeerStream stream, CancellationToken cancel)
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
                    if (bytes.Length <= GossipSub<TPayload>.MaxMessageSize && SignedMessage.Parse(bytes) is { } message && Admit(peer, message) is { } payload)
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
        catch (Exception error) when (!Failure.IsExpected(error))
        {
            // The same holds when the fault is here, as with a card that fails a read.
            stream.Connection.Close("this node could not take a message");
            throw;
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

        joined?.ForEach(topic => _peerJoined(peer.Id, topic));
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

        var id = Rpc.WireId(_application.IdOf(payload));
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
