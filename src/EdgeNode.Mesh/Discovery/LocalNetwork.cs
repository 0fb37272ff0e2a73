using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Discovery;

/// <summary>One address of this machine.</summary>
/// <param name="Overlay">It belongs to a tunnel, such as WireGuard's: worth telling members, but no place for a broadcast.</param>
public sealed record LocalAddress(string Interface, IPAddress Address, int PrefixLength, bool Overlay)
{
    /// <summary>Null where there is none, as in IPv6.</summary>
    public IPAddress? Broadcast => Address.AddressFamily == AddressFamily.InterNetwork && !Overlay && PrefixLength is > 0 and < 31
        ? new IPAddress([.. Address.GetAddressBytes().Select((part, i) => (byte)(part | (0xff >> Math.Clamp(PrefixLength - (8 * i), 0, 8))))])
        : null;

    public bool IsNeighbour(IPAddress other) => other.AddressFamily == Address.AddressFamily && new IPNetwork(Address, PrefixLength).Contains(other);
}

/// <summary>The addresses at which the node's listener can be reached, as interfaces come and go.</summary>
public sealed partial class LocalNetwork
{
    /// <summary>Containers' and virtual machines' networks, which nobody on the LAN can reach.</summary>
    private static readonly string[] Isolated = ["docker", "br-", "veth", "virbr", "vmnet", "vboxnet", "lxcbr", "lxdbr", "cni", "podman", "flannel"];
    private static readonly string[] Overlays = ["wg", "tailscale", "zt", "tun", "nebula", "ygg"];

    private readonly Current<MeshSettings> _settings;
    private int _port;

    internal LocalNetwork(Current<MeshSettings> settings)
    {
        _settings = settings;
        _port = settings.Value.Listen.Port;
    }

    public event Action? Changed;

    internal event Action? PortChanged;

    public IReadOnlyList<LocalAddress> Addresses { get; private set; } = [];

    /// <summary>
    /// The port that the listener really has. The host sets it, since the settings may say 0, and again when a reload
    /// has moved the listener. The node's addresses follow at once.
    /// </summary>
    public int Port
    {
        get => _port;
        set
        {
            if (Interlocked.Exchange(ref _port, value) != value)
            {
                PortChanged?.Invoke();
            }
        }
    }

    public bool IsLoopbackOnly => IPAddress.IsLoopback(_settings.Value.Listen.Address);

    /// <summary>Those of a machine's addresses that a listener on <paramref name="listen"/> should announce, best first.</summary>
    public static IReadOnlyList<LocalAddress> Choose(IEnumerable<LocalAddress> all, IPAddress listen) =>
    [
        .. all.Where(local => listen.Equals(IPAddress.Any) || listen.Equals(IPAddress.IPv6Any)
                ? !Named(local, Isolated) && DialPolicy.Allows(local.Address, namedFromThisMachine: false)
                : local.Address.Equals(listen))
            .Select(local => local with { Overlay = local.Overlay || Named(local, Overlays) })
            .OrderBy(local => (local.Overlay, local.Address.AddressFamily)),
    ];

    /// <summary>Looks at the interfaces again.</summary>
    public void Refresh()
    {
        var listen = _settings.Value.Listen.Address;
        var now = IPAddress.IsLoopback(listen)
            ? [new LocalAddress("lo", listen, 8, false)]
            : Choose(Interfaces(), listen);
        if (!now.SequenceEqual(Addresses))
        {
            Addresses = now;
            Changed?.Invoke();
        }
    }

    public LinkPath PathOf(IPAddress local, IPAddress remote) =>
        Addresses.Any(mine => mine.Overlay && mine.Address.Equals(DialPolicy.Unmapped(local))) ? LinkPath.Overlay
        : DialPolicy.IsPrivate(remote) || Addresses.Any(mine => mine.IsNeighbour(remote)) ? LinkPath.Lan
        : LinkPath.Public;

    private static bool Named(LocalAddress local, string[] prefixes) =>
        Array.Exists(prefixes, prefix => local.Interface.StartsWith(prefix, StringComparison.Ordinal));

    private static IEnumerable<LocalAddress> Interfaces() => NetworkInterface.GetAllNetworkInterfaces()
        .Where(card => card.OperationalStatus is OperationalStatus.Up or OperationalStatus.Unknown)
        .SelectMany(card => card.GetIPProperties().UnicastAddresses.Select(unicast =>
            new LocalAddress(card.Name, unicast.Address, unicast.PrefixLength, card.NetworkInterfaceType == NetworkInterfaceType.Tunnel)));
}
