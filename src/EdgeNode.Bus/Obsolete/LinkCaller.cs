using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

public sealed partial class LinkCaller
{
    [Obsolete("Use the instance that AddBus registers.")]
    public LinkCaller(Connector connector, LinkRouter router, Identity identity, Standings standings, MeshClock clock)
        : this(connector, router, identity, standings.Callers, standings.Names, clock) => Attach();
}
