using EdgeNode.Core.Health;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

public sealed partial class Connector
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Connector(
        LocalNode local, LinkManager links, PeerTable peers, IDialer dialer, MeshSettings settings, TimeProvider time)
        : this(local, links, peers, dialer, new Current<MeshSettings>(settings), time)
    {
    }
}

public sealed partial class LinkManager
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public LinkManager(
        LocalNode local, MeshSettings settings, LinkContext context, LinkUpkeep upkeep, CloneWatch clones,
        Metrics metrics)
        : this(local, new Current<MeshSettings>(settings), context, upkeep, clones, metrics)
    {
        Attach();
    }
}

public sealed partial class LinkProbe
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public LinkProbe(LinkRouter router, TimeProvider time)
    {
        _router = router;
        _time = time;
        Attach();
    }
}

public sealed partial class LinkUpkeep
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public LinkUpkeep(Identity identity, MeshClock clock, LinkContext context)
        : this(identity.Agreement, clock, context)
    {
        Attach();
    }
}

public sealed partial class Redialler
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Redialler(
        LocalNode local, LinkManager links, Connector connector, PeerTable peers, IMembership membership,
        MeshSettings settings, Heartbeats heartbeats, Random random, TimeProvider time, ILogger<Redialler> log)
        : this(
            new DialSchedule(local, links, peers, membership, new Current<MeshSettings>(settings), random, time), links,
            connector, heartbeats, time, log)
    {
        Attach();
    }
}
