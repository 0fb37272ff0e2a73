using EdgeNode.Community.Log;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

public sealed partial class Membership
{
    [Obsolete(Advice.UseAddCommunity)]
    public Membership(Identity identity, Store store, ISecrets secrets, HealthBoard health, ILogger<Membership> log)
        : this(identity.Id, HomeStore.Open(identity.Id, store, secrets, log), health) => Attach();
}

public sealed partial class RootKey
{
    [Obsolete(Advice.UseAddCommunity)]
    public RootKey(ISecrets secrets, Membership membership, HealthBoard health)
        : this(secrets, membership, health, ReadHeld(secrets)) => Attach();
}

public sealed partial class Admission
{
    [Obsolete(Advice.UseAddCommunity)]
    public Admission(
        Identity identity, Membership membership, EventLog log, RootKey root, MeshSettings settings, MeshClock clock)
        : this(identity, membership, log, root, new Current<MeshSettings>(settings), clock)
    {
    }

    /// <summary>For the released constructor of <see cref="Departures"/>, which is not given the key.</summary>
    internal RootKey Root => _root;
}

public sealed partial class Departures
{
    [Obsolete(Advice.UseAddCommunity)]
    public Departures(
        Identity identity,
        Membership membership,
        Admission admission,
        EventLog log,
        Syncer syncer,
        Handover handover,
        LinkManager links,
        LinkRouter router,
        MeshClock clock,
        TimeProvider time,
        ILogger<Departures> logger)
        : this(identity, membership, admission, admission.Root, log, syncer, links, clock) =>
        new DeviceMover(membership, admission, log, handover, links, router, time, logger).Attach();
}

public sealed partial class Invites
{
    [Obsolete(Advice.UseAddCommunity)]
    public Invites(
        Membership membership,
        Admission admission,
        Departures departures,
        EventLog log,
        Handover handover,
        WindowFinder finder,
        Connector connector,
        PeerTable peers,
        LocalNode local,
        LinkRouter router,
        MeshClock clock,
        TimeProvider time)
        : this(
            membership,
            admission,
            new InviteRedeemer(membership, admission, departures, finder, connector, peers, local, time),
            log,
            peers,
            local,
            clock) =>
        new JoinResponder(membership, handover, local, router, clock, time).Attach();
}

public sealed partial class Recovery
{
    [Obsolete(Advice.UseAddCommunity)]
    public Recovery(
        Membership membership,
        Admission admission,
        Governance governance,
        RootKey root,
        EventLog log,
        Handover handover,
        WindowFinder finder,
        Connector connector,
        PeerTable peers,
        LocalNode local,
        Store store,
        LinkRouter router,
        MeshClock clock,
        TimeProvider time)
        : this(
            membership,
            governance,
            root,
            log,
            new Succession(local, clock),
            new RemoteRecovery(
                membership, admission, new Succession(local, clock), root, log, finder, connector, peers, time)) =>
        new RecoveryResponder(membership, log, handover, store, local, router, time).Attach();
}
