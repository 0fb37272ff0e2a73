using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Bus.Routing;

public sealed partial class MemberProviders
{
    [Obsolete("Use the instance that AddBus registers.")]
    public MemberProviders(
        LinkCaller caller,
        LinkManager links,
        Connector connector,
        Bulletins bulletins,
        IMembership membership,
        MeshSettings settings,
        Standings standings,
        Ranking ranking,
        TimeProvider time)
        : this(
            standings.Self,
            MemberProvider.Factory(
                new OfferClient(links, connector, bulletins, time, NullLogger<OfferClient>.Instance),
                caller,
                standings.Names,
                time),
            links,
            membership,
            new Current<MeshSettings>(settings),
            ranking) => Attach();
}
