using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Delivery;

/// <summary>Wakes the routes when a recipient or a carrier comes or goes, and when the members change.</summary>
internal sealed class MeshTriggers(
    LinkRouter router,
    LinkManager links,
    PeerTable peers,
    IMembership membership,
    MailMembers members,
    Routes routes,
    Refusals refusals) : IPart
{
    public void Attach()
    {
        router.OnMessage(Operations.Ready, Access.Member, OnReady);
        peers.Moved += routes.Appeared;
        links.LinkUp += OnLinkUp;
        links.LinkDown += _ => routes.WakeHandovers();
        membership.Changed += OnMembersChanged;
    }

    private ValueTask OnReady(Link link, ReadOnlyMemory<byte> payload)
    {
        routes.Appeared(link.Peer);
        return ValueTask.CompletedTask;
    }

    private void OnLinkUp(Link link)
    {
        routes.Appeared(link.Peer);
        routes.WakeHandovers();
    }

    private void OnMembersChanged()
    {
        members.NoteChanged();
        refusals.AskAllAgain();
        routes.All().ForEach(route => route.Appeared());
    }
}
