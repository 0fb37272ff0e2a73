using EdgeNode.Core.Health;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Discovery;

public sealed partial class AddressWatch
{
    [Obsolete("Use AddSockets, and take this from the container.")]
    public AddressWatch(
        LocalNetwork network, LocalNode local, MeshSettings settings, HealthBoard health, TimeProvider time,
        ILogger<AddressWatch> log)
        : this(network, local, new Current<MeshSettings>(settings), health, time, log)
    {
    }
}

public sealed partial class Beacons
{
    [Obsolete("Use AddSockets, and take this from the container.")]
    public Beacons(
        MeshSettings settings, LocalNode local, LocalNetwork network, PeerTable peers, Connector connector,
        IMembership membership, MeshClock clock, HealthBoard health, Metrics metrics, TimeProvider time,
        ILogger<Beacons> log)
        : this(
            new Current<MeshSettings>(settings), new BeaconSender(local, network, peers, membership, clock, time, log),
            new BeaconReceiver(local, peers, connector, membership, metrics, time), health, time, log)
    {
    }
}

public sealed partial class LocalNetwork
{
    [Obsolete("Use AddSockets, and take this from the container.")]
    public LocalNetwork(MeshSettings settings)
        : this(new Current<MeshSettings>(settings))
    {
    }
}

public sealed partial class Seeds
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public Seeds(
        MeshSettings settings, LocalNode local, Connector connector, LinkManager links, IMembership membership,
        Random random, TimeProvider time, ILogger<Seeds> log)
        : this(new Current<MeshSettings>(settings), local, connector, links, membership, random, time, log)
    {
    }
}
