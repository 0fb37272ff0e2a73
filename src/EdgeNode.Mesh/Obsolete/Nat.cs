using EdgeNode.Core.Health;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Nat;

public sealed partial class PublicAddressFinder
{
    [Obsolete("Use AddSockets, and take this from the container.")]
    public PublicAddressFinder(
        AddressWatch watch, LocalNetwork network, LinkUpkeep upkeep, MeshSettings settings, HealthBoard health,
        TimeProvider time, ILogger<PublicAddressFinder> log)
        : this(watch, network, upkeep, new Current<MeshSettings>(settings), health, time, log)
    {
        Attach();
    }
}

public sealed partial class Relay
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Relay(
        LinkManager links, Connector connector, Rendezvous rendezvous, LinkRouter router, MeshSettings settings,
        Metrics metrics, TimeProvider time)
        : this(links, connector, rendezvous, router, new Current<MeshSettings>(settings), metrics, time)
    {
        Attach();
    }
}

public sealed partial class Rendezvous
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Rendezvous(LocalNode local, LinkManager links, Connector connector, LinkContext context)
        : this(local, links, connector, context.Router, context.Time)
    {
        Attach();
    }
}
