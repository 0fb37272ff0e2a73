using System.Net;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

/// <summary>
/// Finds the other agents of the community. Each tells the members its ports in a bulletin, <c>[[port, …]]</c>. The hosts are
/// those at which the mesh knows that member, so they follow its moves and have passed the dial policy.
/// </summary>
public sealed class CommunityAgents(NexusNode node, Bulletins bulletins, PeerTable peers, LinkManager links, IMembership membership) : IDisposable
{
    private const int MaxPorts = 4;

    /// <summary>Tells members to stop dialling a node whose agent was switched off. One that never had an agent says nothing.</summary>
    public static void Withdraw(Bulletins bulletins, NodeId self)
    {
        if (bulletins.Find(self, BulletinKind.Nexus) is not null)
        {
            bulletins.Publish(BulletinKind.Nexus, Encode([]));
        }
    }

    public void Start()
    {
        // A port that is still being waited for is announced all the same.
        var wanted = node.Settings.Role == NexusRole.Light ? [] : node.Settings.Listen;
        bulletins.Publish(BulletinKind.Nexus, Encode([.. node.Host.Addresses.Concat(wanted).Select(a => a.Port).Where(port => port > 0).Distinct().Take(MaxPorts)]));
        bulletins.Changed += OnBulletin;
        peers.Moved += Consider;
        links.LinkUp += OnLink;
        membership.Changed += ConsiderAll;
        ConsiderAll();
    }

    public void Dispose()
    {
        bulletins.Changed -= OnBulletin;
        peers.Moved -= Consider;
        links.LinkUp -= OnLink;
        membership.Changed -= ConsiderAll;
    }

    private static byte[] Encode(int[] ports) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(1);
        writer.WriteArrayHeader(ports.Length);
        foreach (var port in ports)
        {
            writer.Write(port);
        }
    });

    private static List<ushort> Decode(Bulletin bulletin)
    {
        try
        {
            return Pack.Read(bulletin.Payload, (ref reader) =>
            {
                reader.ReadFields(1);
                return reader.ReadList(MaxPorts, (ref item) => item.ReadUInt16());
            });
        }
        catch (InvalidDataException)
        {
            return [];
        }
    }

    private void OnBulletin(Bulletin bulletin)
    {
        if (bulletin.Kind == BulletinKind.Nexus)
        {
            Consider(bulletin.Subject);
        }
    }

    private void OnLink(Link link) => Consider(link.Peer);

    private void ConsiderAll()
    {
        var known = node.Peers.Candidates.Where(peer => peer is { Source: PeerSource.Community, Id: not null }).Select(peer => new NodeId(peer.Id!.Key));
        known.Union(membership.Members).ToList().ForEach(Consider);
    }

    private void Consider(NodeId member)
    {
        if (bulletins.Find(member, BulletinKind.Nexus) is not { } bulletin)
        {
            return;
        }

        var (id, peer, ports) = (PeerId.FromKey(member.ToArray()), peers.Describe(member), Decode(bulletin));
        if (peer.Relation == Relation.Stranger || ports.Count == 0)
        {
            node.Peers.Remove(id);
            return;
        }

        var hosts = peer.Urls.Select(url => url.Literal()).Prepend(peer.Link is { Via: null } link ? link.Remote : null).OfType<IPAddress>();
        foreach (var address in hosts.SelectMany(_ => ports, (host, port) => Multiaddr.From(host, port) with { Peer = id }).Distinct().Take(MaxPorts))
        {
            node.Peers.Add(address, PeerSource.Community);
        }
    }
}
