using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Hart.Gossip;

/// <summary>The HART nodes that are known, by key, in memory only. All are strangers, and a full table refuses newcomers.</summary>
public sealed class HartPeerTable(TimeSpan staleAfter, TimeSpan deadAfter, TimeProvider time)
{
    public const int PerSource = 5;

    private const int Suspicious = 40;
    private const int Banned = 80;
    private static readonly TimeSpan BanLasts = TimeSpan.FromHours(1);

    private readonly Dictionary<NodeId, HartPeer> _peers = [];

    /// <summary>A node is new, has moved, or has restarted under another id, and so may not know us.</summary>
    public event Action? Met;

    public IReadOnlyList<HartPeer> All
    {
        get
        {
            lock (_peers)
            {
                Prune();
                return [.. _peers.Values];
            }
        }
    }

    public IEnumerable<HartPeer> InGoodStanding => All.Where(peer => peer.BannedAt is null);

    /// <returns>Null for a node that is unknown or banned.</returns>
    public HartPeer? Find(NodeId key)
    {
        lock (_peers)
        {
            return _peers.GetValueOrDefault(key) is { BannedAt: null } peer ? peer : null;
        }
    }

    public static string IntegrityOf(HartPeer peer) => peer.BannedAt is not null ? "banned" : peer.FraudScore >= Suspicious ? "suspicious" : "verified";

    public string StatusOf(HartPeer peer) => time.GetElapsedTime(peer.HeardAt) > staleAfter ? "stale" : "active";

    /// <summary>Takes a verified record, unless it is no newer than the last one, or its id belongs to another key.</summary>
    /// <returns>Whether the node is new.</returns>
    public bool Admit(HartRecord record, ForeignAddress address)
    {
        HartPeer? known;
        HartPeer admitted;
        lock (_peers)
        {
            Prune();
            known = _peers.GetValueOrDefault(record.Key);
            var others = _peers.Values.Where(peer => peer.Key != record.Key).ToList();
            if (others.Count >= Limits.Strangers || others.Exists(peer => peer.Record.Id == record.Id)
                || (known is null && address.NamedBy is { } source && others.Count(peer => source.Equals(peer.Address.NamedBy)) >= PerSource)
                || known is { BannedAt: not null } || record.Timestamp < known?.Record.Timestamp)
            {
                return false;
            }

            // A repeat proves nothing new, and whoever replays it must not move the node. Nor does anything move a configured seed.
            if (known is not null && (record.Timestamp == known.Record.Timestamp || address.Url == known.Address.Url || known.Address.NamedBy is null))
            {
                address = known.Address;
            }

            _peers[record.Key] = admitted = (known ?? new HartPeer(record, address, 0)) with
            {
                Record = record,
                Address = address,
                HeardAt = time.GetTimestamp(),
                Greeted = known is { Greeted: true } && known.Address == address && known.Record.Id == record.Id,
            };
        }

        if (!admitted.Greeted)
        {
            Met?.Invoke();
        }

        return known is null;
    }

    public void Heard(NodeId key) => Update(key, peer => peer with { HeardAt = time.GetTimestamp() });

    public void Score(NodeId key, int change) => Update(key, peer => peer with
    {
        FraudScore = Math.Max(0, peer.FraudScore + change),
        BannedAt = peer.BannedAt ?? (peer.FraudScore + change >= Banned ? time.GetTimestamp() : null),
    });

    public HartPeer? Update(NodeId key, Func<HartPeer, HartPeer> change)
    {
        lock (_peers)
        {
            return _peers.TryGetValue(key, out var peer) ? _peers[key] = change(peer) : null;
        }
    }

    private void Prune()
    {
        foreach (var (key, peer) in _peers)
        {
            if (peer.BannedAt is { } banned ? time.GetElapsedTime(banned) > BanLasts : time.GetElapsedTime(peer.HeardAt) > deadAfter)
            {
                _peers.Remove(key);
            }
        }
    }
}
