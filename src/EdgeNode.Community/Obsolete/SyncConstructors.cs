using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

public sealed partial class SyncServer
{
    [Obsolete(Advice.UseAddCommunity)]
    public SyncServer(EventLog log, Membership membership, Store store, LinkRouter router)
        : this(log, new MembershipSet(store, membership), new ContentSet(store), router) => Attach();
}

public sealed partial class Syncer
{
    [Obsolete(Advice.UseAddCommunity)]
    public Syncer(
        EventLog log,
        Membership membership,
        SyncServer server,
        LinkManager links,
        LinkRouter router,
        Random random,
        TimeProvider time,
        ILogger<Syncer> logger)
        : this(new LinkSync(log, membership, server, links, router, random, time, logger), time) => _sync.Attach();
}
