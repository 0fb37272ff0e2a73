using System.Net;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus;

public enum NexusRole
{
    /// <summary>Accepts no connection and provides nothing; keeps its own messages and a little of the others'.</summary>
    Light,

    /// <summary>Listens, and pins and serves the history of the rooms that it is in.</summary>
    Full,

    /// <summary>Also mirrors every persistent room that it hears of, and pins profiles and what messages refer to.</summary>
    Storage,
}

/// <summary>The <c>[nexus]</c> section.</summary>
public sealed record NexusSettings
{
    private const int MiB = 1024 * 1024;

    public bool Enabled { get; init; }

    public NexusRole Role { get; init; } = NexusRole.Full;

    public IReadOnlyList<Multiaddr> Listen { get; init; } = [];

    public IReadOnlyList<Multiaddr> Peers { get; init; } = [];

    public IReadOnlyList<string> Rooms { get; init; } = [];

    /// <summary>The capabilities that any peer may invoke.</summary>
    public IReadOnlyList<string> Expose { get; init; } = [];

    public bool Mdns { get; init; }

    public Uri? Signaling { get; init; }

    public bool ServeSignaling { get; init; }

    /// <summary>Messages a second for one sender in one room; 0 lifts the limit.</summary>
    public int RateLimit { get; init; } = 10;

    public int InvocationsPerMinute { get; init; } = 10;

    public int MaxConnections { get; init; } = 32;

    /// <summary>How much of others' messages is kept for each room, and as much again of this node's own.</summary>
    public long HistoryBytes { get; init; } = 8 * MiB;

    /// <summary>The role as the specification spells it.</summary>
    public string RoleName => Role switch { NexusRole.Light => "light-client", NexusRole.Full => "full-node", _ => "storage-provider" };

    /// <param name="nodeAddress">Where the node itself listens: one that keeps to loopback does so here too, unless told otherwise.</param>
    public static NexusSettings Read(SettingsTable table, IPAddress nodeAddress)
    {
        var enabled = table.Flag("enabled", false);
        var (role, historyMiB) = table.Choice("role", "full", "light", "full", "storage") switch
        {
            "light" => (NexusRole.Light, 1),
            "full" => (NexusRole.Full, 8),
            _ => (NexusRole.Storage, 32),
        };
        var listen = Addresses(
            table, "listen", [Multiaddr.From(nodeAddress, 9090).ToString()], "/ip4/0.0.0.0/tcp/9090", a => a.Address is not null && a.WebSocket != "wss");
        var settings = new NexusSettings
        {
            Enabled = enabled,
            Role = role,

            // Each port takes both transports, so naming it for each is naming it once.
            Listen = [.. listen.Select(address => address with { WebSocket = null, Peer = null }).Distinct()],
            Peers = Addresses(table, "peers", [], "/ip4/192.0.2.7/tcp/9090/p2p/12D3KooW…", a => a.Port > 0 && !a.IsWildcard),
            Rooms = [.. table.Texts("rooms").Select(room => Names.Compose(room.Trim())).Distinct()],
            Expose = [.. table.Texts("expose").Select(name => name.Trim()).Distinct()],
            Mdns = table.Flag("mdns", listen.Count == 0 ? !IPAddress.IsLoopback(nodeAddress) : listen.Exists(a => !a.IsLoopback)),
            Signaling = table.OptionalUrl("signaling", "http", "https"),
            ServeSignaling = table.Flag("serve_signaling", false),
            RateLimit = table.Integer("rate_limit", 10, 0, 10_000),
            InvocationsPerMinute = table.Integer("invocations_per_minute", 10, 1, 60_000),
            MaxConnections = table.Integer("max_connections", 32, 1, 200),
            HistoryBytes = (long)table.Integer("history_mib", historyMiB, 1, 1024) * MiB,
        };
        settings.Check(table);
        return settings;
    }

    private static List<Multiaddr> Addresses(SettingsTable table, string key, string[] fallback, string example, Func<Multiaddr, bool> usable)
    {
        List<Multiaddr> addresses = [];
        foreach (var text in table.Texts(key, fallback))
        {
            if (Multiaddr.TryParse(text) is { } address && usable(address))
            {
                addresses.Add(address);
            }
            else
            {
                table.Reject(key, $"must hold TCP or WebSocket multiaddrs like \"{example}\", not '{Printable.Excerpt(text, 120)}'.");
            }
        }

        return addresses;
    }

    private void Check(SettingsTable table)
    {
        foreach (var room in Rooms.Where(room => !RoomName.IsValid(room)))
        {
            table.Reject("rooms", $"holds '{Printable.Excerpt(room)}', but {RoomName.Rule}.");
        }

        if (Rooms.Count > RoomService.MaxRooms)
        {
            table.Reject("rooms", $"may name at most {RoomService.MaxRooms} rooms.");
        }

        if (ServeSignaling && Role == NexusRole.Light)
        {
            table.Reject("serve_signaling", "needs the role \"full\" or \"storage\", since a light node accepts no connections.");
        }
    }
}
