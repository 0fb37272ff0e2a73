using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Log;

public sealed partial class EventLog
{
    [Obsolete(Advice.UseAddCommunity)]
    public EventLog(
        Identity identity,
        Membership membership,
        Store store,
        MeshClock clock,
        CommunitySettings settings,
        HealthBoard health,
        Metrics metrics)
        : this(identity, membership, store, clock, new(settings), health, metrics, ReadHead(membership, store)) =>
        Attach();
}

public sealed partial class Retention
{
    [Obsolete(Advice.UseAddCommunity)]
    public Retention(
        Membership membership,
        EventLog log,
        Store store,
        MeshClock clock,
        CommunitySettings settings,
        LinkManager links,
        TimeProvider time,
        ILogger<Retention> logger)
        : this(membership, log, store, clock, new Current<CommunitySettings>(settings), links, time, logger) =>
        Attach();

    [Obsolete(Advice.UseAddCommunity)]
    public Retention(
        Membership membership,
        EventLog log,
        Store store,
        MeshClock clock,
        CommunitySettings settings,
        TimeProvider time,
        ILogger<Retention> logger)
        : this(membership, log, store, clock, new Current<CommunitySettings>(settings), links: null, time, logger) =>
        Attach();
}
