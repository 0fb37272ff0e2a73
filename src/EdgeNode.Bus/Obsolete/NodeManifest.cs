using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Bus.Manifests;

public sealed partial class NodeManifest
{
    [Obsolete("Use the instance that AddBus registers.")]
    public NodeManifest(
        LocalNode local,
        MeshSettings mesh,
        CapabilityRegistry registry,
        Standings standings,
        MeshClock clock,
        TimeProvider time)
        : this(local, new Current<MeshSettings>(mesh), registry, standings.Callers, clock, time)
    {
    }
}
