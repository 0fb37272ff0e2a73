using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Safety;

public sealed partial class HaltConfirmations
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public HaltConfirmations(
        LocalNode local, HaltSwitch halt, Bulletins bulletins, IMembership membership, PeerTable peers,
        HealthBoard health, TimeProvider time, ILogger<HaltConfirmations> log)
        : this(local.Id, halt, bulletins, membership, peers, health, time, log)
    {
        local.Offer(NodeFeatures.OwnerHalts);
    }
}

public sealed partial class HaltSwitch
{
    [Obsolete("Use AddMesh, and take this from the container.")]
    public HaltSwitch(
        Identity identity, Bulletins bulletins, IMembership membership, PeerTable peers, Store store,
        HealthBoard health, ILogger<HaltSwitch> log)
        : this(identity, bulletins, membership, peers, store, health, log, new MeshSettings())
    {
    }

    [Obsolete("Use AddMesh, and take this from the container.")]
    public HaltSwitch(
        Identity identity, Bulletins bulletins, IMembership membership, PeerTable peers, Store store,
        HealthBoard health, ILogger<HaltSwitch> log, MeshSettings settings)
        : this(
            identity.Id, bulletins, membership, peers, store, health, log, new Current<MeshSettings>(settings),
            Load(store))
    {
        Attach();
    }
}
