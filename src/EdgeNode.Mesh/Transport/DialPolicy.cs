using System.Net;
using System.Net.Sockets;

namespace EdgeNode.Mesh.Transport;

/// <summary>Which addresses may be dialled on another node's word. Addresses that the operator gave are not judged.</summary>
public static class DialPolicy
{
    /// <summary>
    /// Refuses link-local, multicast, broadcast, reserved and unspecified addresses always, and loopback unless the peer that
    /// named it is on this machine.
    /// </summary>
    public static bool Allows(IPAddress target, bool namedFromThisMachine)
    {
        target = Unmapped(target);
        if (IPAddress.IsLoopback(target))
        {
            return namedFromThisMachine;
        }

        return target.GetAddressBytes() switch
        {
            [0 or >= 224, _, _, _] or [169, 254, _, _] => false,
            [_, _, _, _] => true,

            // Only global unicast and unique local IPv6. That leaves out the forms that embed an IPv4 address, 6to4 among them.
            [0x20, 0x02, ..] => false,
            [var first, ..] => first is (>= 0x20 and <= 0x3f) or 0xfc or 0xfd,
            _ => false,
        };
    }

    /// <summary>Judges a URL whose host is an address. A host name passes here, and is judged by what it resolves to.</summary>
    public static bool Allows(Uri target, bool namedFromThisMachine) => target.Literal() is not { } address || Allows(address, namedFromThisMachine);

    /// <summary>Whether the address cannot be reached from the internet.</summary>
    public static bool IsPrivate(IPAddress address) => Unmapped(address) is var plain && (IPAddress.IsLoopback(plain) || plain.GetAddressBytes() switch
    {
        [10, _, _, _] or [172, >= 16 and <= 31, _, _] or [192, 168, _, _] or [169, 254, _, _] or [100, >= 64 and <= 127, _, _] => true,
        _ => plain.IsIPv6UniqueLocal || plain.IsIPv6LinkLocal,
    });

    public static IPAddress Unmapped(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;

    /// <summary>Resolves a host and connects to the first of its addresses that is allowed and answers.</summary>
    /// <exception cref="IOException">None did.</exception>
    public static async Task<Socket> ConnectAsync(DnsEndPoint target, Func<IPAddress, bool> allowed, CancellationToken cancel)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            var resolved = IPAddress.TryParse(target.Host, out var literal) ? [literal] : await ResolveAsync(target.Host, cancel);
            var addresses = resolved.Where(allowed).ToArray();
            if (addresses.Length == 0)
            {
                throw new IOException($"{target.Host} is not an address that may be dialled on a peer's word");
            }

            await socket.ConnectAsync(addresses, target.Port, cancel);
            return socket;
        }
        catch (Exception e)
        {
            socket.Dispose();
            if (e is SocketException or ArgumentException)
            {
                throw new IOException(e.Message, e);
            }

            throw;
        }
    }

    private static async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancel)
    {
        try
        {
            return await Dns.GetHostAddressesAsync(host, cancel);
        }
        catch (SocketException)
        {
            throw new IOException($"the name {host} cannot be looked up; check its spelling, or use an address");
        }
    }
}
