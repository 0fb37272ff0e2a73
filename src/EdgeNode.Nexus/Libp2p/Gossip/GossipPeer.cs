namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>The way to one peer. Sending only queues, and may drop what is not <c>essential</c> when the peer is behind.</summary>
internal interface IGossipLink
{
    bool Dialled { get; }

    bool Send(byte[] frame, bool essential);
}

/// <summary>What the router knows of a peer. A bad score outlives the connection, so that reconnecting forgives nothing.</summary>
internal sealed class GossipPeer(PeerId id)
{
    public PeerId Id => id;

    /// <summary>Null until our stream to the peer is open.</summary>
    public IGossipLink? Link { get; set; }

    public long? DepartedAt { get; set; }

    public HashSet<string> Topics { get; } = [];

    public PeerScore Score { get; } = new();

    /// <summary>By topic, the heartbeat before which neither side may graft.</summary>
    public Dictionary<string, long> Backoff { get; } = [];

    /// <summary>Ids that it announced and was asked for, each with the heartbeat by which it is due.</summary>
    public Dictionary<string, long> Promises { get; } = [];

    public int AnnouncementsThisBeat { get; set; }

    public int IdsAskedThisBeat { get; set; }

    public bool Reaches(string topic) => Link is not null && Topics.Contains(topic);

    public void Send(Control control) => Link?.Send(control.ToFrame(), essential: control.Kind is not (ControlKind.IHave or ControlKind.IWant));
}
