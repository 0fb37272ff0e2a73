using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

/// <summary>
/// Learns where each connected peer can be dialled, and remembers those that this node reached, so that a restart needs no signaling server.
/// A caller is believed only about the host that it calls from: it cannot have this node, or those who ask it, dial somebody else.
/// </summary>
internal sealed class PeerMemory(PeerHost host, Store store, PeerKeeper keeper)
{
    private const int MaxRemembered = 16;

    private readonly ConcurrentDictionary<Connection, Identify?> _identities = new(1, 8);

    public void Start(IReadOnlyList<Multiaddr> configured)
    {
        store.Migrate("nexus_peers", "CREATE TABLE nexus_peers (peer TEXT NOT NULL UNIQUE, address TEXT NOT NULL UNIQUE)");
        host.Connected += connection =>
        {
            _identities[connection] = null;
            host.Run(async stop => _identities.TryUpdate(connection, await Identify.AskAsync(connection, stop), null));

            // What is configured is not remembered as well, or it could never be taken out again.
            if (connection.Dialled && !configured.Any(address => address with { Peer = connection.Peer } == connection.Remote))
            {
                host.Run(_ => RememberAsync(connection.Remote));
            }
        };
        host.Disconnected += connection => _identities.TryRemove(connection, out _);
    }

    public IEnumerable<Multiaddr> Recall() =>
        store.Read(db => db.Query("SELECT address FROM nexus_peers ORDER BY rowid DESC", row => Multiaddr.TryParse(row.GetString(0)))).OfType<Multiaddr>();

    public Identify? IdentityOf(Connection connection) => _identities.GetValueOrDefault(connection);

    public IEnumerable<Multiaddr> AddressesOf(Connection connection) =>
        (IdentityOf(connection)?.Addresses ?? []).Where(address => address.Host == connection.Remote.Host)
            .Concat(connection.Dialled ? [connection.Remote] : []).Distinct();

    public async Task ForgetAsync(PeerId peer)
    {
        keeper.Remove(peer);
        await store.WriteAsync(db => db.Execute("DELETE FROM nexus_peers WHERE peer = ?1", peer.ToString()));
    }

    // Reconnecting to a known address writes nothing.
    private async Task RememberAsync(Multiaddr address)
    {
        try
        {
            if (!Recall().Contains(address))
            {
                await store.WriteAsync(db =>
                {
                    db.Execute(
                        "INSERT OR REPLACE INTO nexus_peers (peer, address) VALUES (?1, ?2)",
                        address.Peer!.ToString(), address.ToString());
                    db.Execute("DELETE FROM nexus_peers WHERE rowid IN (SELECT rowid FROM nexus_peers ORDER BY rowid DESC LIMIT -1 OFFSET ?1)", MaxRemembered);
                });
            }
        }
        catch (EdgeNodeException)
        {
            // The store has reported the full disk, and the connection does not depend on this.
        }
    }
}
