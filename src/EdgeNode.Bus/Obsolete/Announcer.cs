using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Manifests;

public sealed partial class Announcer
{
    [Obsolete("Use the instance that AddBus registers.")]
    public Announcer(
        CapabilityRegistry registry,
        Bulletins bulletins,
        LinkRouter router,
        Identity identity,
        TimeProvider time,
        ILogger<Announcer> log)
        : this(registry, new OwnOffers(registry, identity), bulletins, router, time, log) => Attach();
}
