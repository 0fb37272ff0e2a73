using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Serving;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus.Http;

public sealed partial class HttpDoor
{
    [Obsolete("Use the instance that AddBus registers.")]
    public HttpDoor(
        Identity identity,
        Dispatcher dispatcher,
        Standings standings,
        ReplayGuard replays,
        MeshClock clock,
        NodeManifest manifest)
        : this(identity, dispatcher, standings.Callers, replays, clock, manifest)
    {
    }
}
