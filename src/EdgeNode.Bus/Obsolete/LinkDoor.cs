using EdgeNode.Bus.Serving;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

public sealed partial class LinkDoor
{
    [Obsolete("Use the instance that AddBus registers.")]
    public LinkDoor(LinkRouter router, Dispatcher dispatcher, Standings standings)
        : this(router, dispatcher, standings.Callers) => Attach();
}
