namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>
/// GossipSub 1.1 as a state machine, with no clock, socket or lock of its own. It sees only messages whose signatures were checked.
/// </summary>
internal sealed class GossipRouter(Random random)
{
    private readonly Dictionary<PeerId, GossipPeer> _peers = [];
    private readonly Dictionary<string, TopicMesh> _meshes = [];
    private readonly MessageCache _cache = new();
    private long _beat;

    public SeenCache Seen { get; } = new();

    public IReadOnlyCollection<GossipPeer> Peers => _peers.Values;

    public TopicMesh? MeshOf(string topic) => _meshes.GetValueOrDefault(topic);

    public GossipPeer Arrive(PeerId id)
    {
        if (!_peers.TryGetValue(id, out var peer))
        {
            _peers[id] = peer = new(id);
        }

        peer.DepartedAt = null;
        return peer;
    }

    /// <summary>A new link may lead to a peer that restarted and remembers nothing, so everything is said again.</summary>
    public void Attach(GossipPeer peer, IGossipLink link)
    {
        peer.Link = link;
        foreach (var (topic, mesh) in _meshes)
        {
            peer.Send(new(ControlKind.Subscribe, topic));
            mesh.Remove(peer);
            mesh.Fill(_beat);
        }
    }

    public void Depart(PeerId id)
    {
        if (!_peers.TryGetValue(id, out var peer))
        {
            return;
        }

        (peer.Link, peer.DepartedAt) = (null, _beat);
        peer.Topics.Clear();
        peer.Promises.Clear();
        foreach (var mesh in _meshes.Values)
        {
            mesh.Remove(peer);
        }

        if (peer.Score.Value >= 0 || Peers.Count(other => other.DepartedAt is not null) > Tuning.MaxDepartedPeers)
        {
            _peers.Remove(id);
        }
    }

    public void Join(string topic)
    {
        if (_meshes.TryAdd(topic, new(topic, Peers, random)))
        {
            Broadcast(new(ControlKind.Subscribe, topic));
            _meshes[topic].Fill(_beat);
        }
    }

    public void Leave(string topic)
    {
        if (_meshes.Remove(topic, out var mesh))
        {
            mesh.Dissolve(_beat);
            Broadcast(new(ControlKind.Unsubscribe, topic));
        }
    }

    /// <summary>Our own messages go to every subscriber, not only the mesh. Returns how many took it.</summary>
    public int Publish(string id, SignedMessage message)
    {
        Seen.Add(id, message.Signer);
        var frame = Remember(id, message);
        return Peers.Count(peer => peer.Reaches(message.Topic) && peer.Score.Value >= Tuning.PublishThreshold && peer.Link!.Send(frame, false));
    }

    /// <summary>Passes a genuine message on to the mesh; false when it has been seen.</summary>
    public bool Relay(GossipPeer via, string id, SignedMessage message)
    {
        if (MeshOf(message.Topic) is not { } mesh || !Seen.Add(id, message.Signer))
        {
            return false;
        }

        via.Score.DeliveredFirst();
        var frame = Remember(id, message);
        foreach (var peer in mesh.Members)
        {
            if (peer != via && peer.Id != message.Signer)
            {
                peer.Link?.Send(frame, essential: false);
            }
        }

        return true;
    }

    public void OnControl(GossipPeer peer, Control control)
    {
        var mesh = MeshOf(control.Topic);
        switch (control.Kind)
        {
            case ControlKind.Subscribe when peer.Topics.Count < Tuning.MaxTopicsPerPeer && control.Topic.Length <= Tuning.MaxTopicLength:
                peer.Topics.Add(control.Topic);
                mesh?.Fill(_beat);
                break;
            case ControlKind.Unsubscribe:
                peer.Topics.Remove(control.Topic);
                mesh?.Remove(peer);
                break;
            case ControlKind.Graft:
                mesh?.OnGraft(peer, _beat);
                break;
            case ControlKind.Prune:
                mesh?.OnPrune(peer, _beat, control.BackoffSeconds);
                break;
            case ControlKind.IHave when mesh is not null && peer.Score.Value >= Tuning.GossipThreshold:
                AskFor(peer, control.Ids);
                break;
            case ControlKind.IWant when peer.Score.Value >= Tuning.GossipThreshold:
                foreach (var frame in control.Ids.Select(id => _cache.Take(id, peer)).OfType<byte[]>())
                {
                    peer.Link?.Send(frame, essential: false);
                }

                break;
        }
    }

    /// <summary>
    /// Whatever a peer sends keeps its promises. It may be relaying for others what this node cannot use or even name,
    /// and only silence after an announcement is its own fault.
    /// </summary>
    public static void OnAnyMessage(GossipPeer peer) => peer.Promises.Clear();

    public void Beat()
    {
        if (++_beat % Tuning.SeenLife == 0)
        {
            Seen.Age();
        }

        foreach (var peer in _peers.Values)
        {
            Review(peer);
        }

        _cache.Trim(_beat);
        foreach (var (topic, mesh) in _meshes)
        {
            mesh.Beat(_beat);
            mesh.Announce(_cache.Announceable(topic, _beat));
        }
    }

    private void Review(GossipPeer peer)
    {
        (peer.AnnouncementsThisBeat, peer.IdsAskedThisBeat) = (0, 0);
        peer.Score.Beat(_meshes.Values.Any(mesh => mesh.Members.Contains(peer)));
        foreach (var (id, due) in peer.Promises)
        {
            if (due < _beat && peer.Promises.Remove(id) && !Seen.HasId(id))
            {
                peer.Score.Misbehaved();
            }
        }

        foreach (var (topic, until) in peer.Backoff)
        {
            if (until + 2 < _beat)
            {
                peer.Backoff.Remove(topic);
            }
        }

        if (peer.DepartedAt is { } departed && (peer.Score.Value >= 0 || _beat - departed > Tuning.ScoreMemory))
        {
            _peers.Remove(peer.Id);
        }
    }

    private void AskFor(GossipPeer peer, IReadOnlyList<string> announced)
    {
        if (peer.Link is null || ++peer.AnnouncementsThisBeat > Tuning.MaxIHavePerBeat)
        {
            return;
        }

        string[] wanted = [.. announced.Where(id => !Seen.HasId(id)).Distinct().Take(Tuning.MaxIdsPerBeat - peer.IdsAskedThisBeat)];
        if (wanted.Length > 0)
        {
            peer.IdsAskedThisBeat += wanted.Length;
            peer.Promises.TryAdd(wanted[random.Next(wanted.Length)], _beat + Tuning.PromiseLife);
            peer.Send(new(ControlKind.IWant, "", wanted));
        }
    }

    private byte[] Remember(string id, SignedMessage message)
    {
        var frame = Rpc.Publish(message);
        _cache.Add(id, message.Topic, frame, _beat);
        return frame;
    }

    private void Broadcast(Control control)
    {
        foreach (var peer in Peers)
        {
            peer.Send(control);
        }
    }
}
