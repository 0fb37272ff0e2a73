using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Daemon.Node;

/// <summary>The node's peers, as the API shows them.</summary>
internal sealed class PeerReport(PeerTable peers, IMembership membership, Redialler redialler, NodeRoutes routes)
{
    private const int MostUnlinked = 20;

    /// <summary>Members first, then the strangers nearby.</summary>
    public IReadOnlyList<PeerInfo> All() =>
    [
        .. peers.Members.Concat(peers.Strangers)
            .OrderByDescending(peer => peer.Relation)
            .ThenBy(peer => peer.Name, StringComparer.OrdinalIgnoreCase)
            .Select(Describe),
    ];

    public IReadOnlyList<PeerInfo> Unlinked() =>
        [.. peers.Members.Where(peer => peer.Link is null).Take(MostUnlinked).Select(Describe)];

    private PeerInfo Describe(Peer peer)
    {
        var link = peer.Link;
        var dial = redialler.StatusOf(peer.Id);
        var firstUrl = peer.Urls is [var first, ..] ? first : null;
        var info = new PeerInfo
        {
            Id = peer.Id.ToString(),
            Name = peer.Name,
            Relation = Words.Of(peer.Relation),
            State = Words.Of(peer.State),
            Revoked = membership.IsRevoked(peer.Id),
            Profile = peer.Record?.Profile.Name,
            Linked = link is not null,
            Path = link is null ? null : Words.Of(link.Path),
            Via = link?.Via is { } relay ? peers.NameOf(relay) : null,
            RttMs = link?.RoundTrip is { } trip ? Math.Round(trip.TotalMilliseconds, 2) : null,
            Url = (link?.Url ?? firstUrl)?.Text(),
            SilentSeconds = (long?)peer.Silence?.TotalSeconds,
            PairingOpen = peer.PairingOpen,
            NextAttemptSeconds = dial is null ? null : Math.Ceiling(dial.NextAttempt.TotalSeconds),
            LastFailure = dial?.LastFailure,
        };
        foreach (var add in routes.AddToPeer)
        {
            info = add(peer.Id, info);
        }

        return info;
    }
}
