using EdgeNode.Community.Members;
using EdgeNode.Community.Sync;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Pairing;

public sealed partial class PairingWindow
{
    [Obsolete(Advice.UseAddCommunity)]
    public PairingWindow(LocalNode local, CommunitySettings settings, TimeProvider time)
        : this(local, new Current<CommunitySettings>(settings), time)
    {
    }
}

public sealed partial class WindowFinder
{
    [Obsolete(Advice.UseAddCommunity)]
    public WindowFinder(
        PeerTable peers, Connector connector, Rendezvous rendezvous, MeshSettings settings, TimeProvider time)
        : this(peers, connector, rendezvous, new Current<MeshSettings>(settings), time)
    {
    }
}

public sealed partial class Pairer
{
    [Obsolete(Advice.UseAddCommunity)]
    public Pairer(
        Membership membership,
        Admission admission,
        PairingWindow window,
        WindowFinder finder,
        Handover handover,
        Connector connector,
        LinkRouter router,
        MeshSettings settings,
        TimeProvider time,
        ILogger<Pairer> log)
        : this(membership, finder, new Enrolment(membership, admission, handover, log), connector, new(settings), time)
    {
        new PairingResponder(membership, window, _enrolment, router, _settings, time).Attach();
    }
}
