using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>
/// An address that this library can use: a host, a TCP port, perhaps a WebSocket, perhaps the peer expected there.
/// Every other multiaddr (QUIC, WebRTC, a relay circuit) parses to null.
/// </summary>
/// <param name="Network"><c>ip4</c>, <c>ip6</c>, <c>dns</c>, <c>dns4</c> or <c>dns6</c>.</param>
/// <param name="WebSocket"><c>ws</c>, <c>wss</c>, or null for plain TCP.</param>
public sealed record Multiaddr(string Network, string Host, int Port, string? WebSocket = null, PeerId? Peer = null)
{
    private static readonly (string Name, ulong Code)[] Protocols =
        [("ip4", 4), ("tcp", 6), ("ip6", 41), ("dns", 53), ("dns4", 54), ("dns6", 55), ("p2p", 421), ("tls", 448), ("ws", 477), ("wss", 478)];

    /// <summary>Null when the host is a name.</summary>
    public IPAddress? Address => Network is "ip4" or "ip6" ? IPAddress.Parse(Host) : null;

    public bool IsLoopback => Address is { } address && IPAddress.IsLoopback(address);

    public bool IsWildcard => Host is "0.0.0.0" or "::";

    public static Multiaddr From(IPAddress address, int port)
    {
        var plain = address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
        return new(plain.AddressFamily == AddressFamily.InterNetwork ? "ip4" : "ip6", plain.ToString(), port);
    }

    public static Multiaddr? TryParse(string? text)
    {
        if (text?.Trim().TrimEnd('/').Split('/') is not ["", var network, var host, "tcp", var digits, .. var rest] ||
            !ushort.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var port) ||
            CheckHost(network, host) is not { } checkedHost)
        {
            return null;
        }

        var address = new Multiaddr(network, checkedHost, port);
        if (rest is [.., "p2p" or "ipfs", var id] && PeerId.TryParse(id) is { } peer)
        {
            (address, rest) = (address with { Peer = peer }, rest[..^2]);
        }

        return rest switch
        {
            [] => address,
            ["ws"] => address with { WebSocket = "ws" },
            ["wss"] or ["tls", "ws"] => address with { WebSocket = "wss" },
            _ => null,
        };
    }

    public static Multiaddr? FromBytes(ReadOnlySpan<byte> bytes)
    {
        var text = new StringBuilder();
        while (!bytes.IsEmpty)
        {
            if (!Varint.TryRead(ref bytes, out var code) || Array.Find(Protocols, p => p.Code == code).Name is not { } name)
            {
                return null;
            }

            text.Append('/').Append(name);
            if (name is "ws" or "wss" or "tls")
            {
                continue;
            }

            ulong size = name switch { "ip4" => 4, "ip6" => 16, "tcp" => 2, _ => 0 };
            if ((size == 0 && !Varint.TryRead(ref bytes, out size)) || size > (ulong)bytes.Length)
            {
                return null;
            }

            var value = bytes[..(int)size];
            bytes = bytes[(int)size..];
            text.Append('/').Append(name switch
            {
                "ip4" or "ip6" => new IPAddress(value).ToString(),
                "tcp" => BinaryPrimitives.ReadUInt16BigEndian(value).ToString(CultureInfo.InvariantCulture),
                "p2p" => PeerId.FromBytes(value)?.ToString() ?? "?",
                _ => Encoding.ASCII.GetString(value).Replace('/', '?'),
            });
        }

        return TryParse(text.ToString());
    }

    public byte[] ToBytes() =>
    [
        .. Code(Network), .. Address?.GetAddressBytes() ?? Varint.Prefix(Encoding.ASCII.GetBytes(Host)),
        .. Code("tcp"), (byte)(Port >> 8), (byte)Port,
        .. WebSocket is null ? [] : Code(WebSocket),
        .. Peer is null ? [] : (byte[])[.. Code("p2p"), .. Varint.Prefix(Peer.Bytes)],
    ];

    public override string ToString() =>
        $"/{Network}/{Host}/tcp/{Port}{(WebSocket is null ? "" : "/" + WebSocket)}{(Peer is null ? "" : $"/p2p/{Peer}")}";

    private static byte[] Code(string name) => Varint.Encode(Array.Find(Protocols, p => p.Name == name).Code);

    private static string? CheckHost(string network, string host) => network switch
    {
        // IPAddress also reads "10.1" and octal, which would dial something other than what was meant.
        "ip4" => IPAddress.TryParse(host, out var ip) && ip.AddressFamily == AddressFamily.InterNetwork && ip.ToString() == host ? host : null,
        "ip6" => host.All(c => char.IsAsciiHexDigit(c) || c is ':' or '.') && IPAddress.TryParse(host, out var ip) &&
            ip.AddressFamily == AddressFamily.InterNetworkV6 ? ip.ToString() : null,
        "dns" or "dns4" or "dns6" => host.Length < 254 && Ascii.IsValid(host) && Uri.CheckHostName(host) == UriHostNameType.Dns ? host : null,
        _ => null,
    };
}
