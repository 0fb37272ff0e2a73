using System.Net;
using System.Net.Sockets;
using EdgeNode.Core;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.Foreign;

/// <summary>Foreign wires have room for one URL, so each peer is told the address of the interface that faces it.</summary>
public sealed class OwnAddress(Func<IPEndPoint> listening)
{
    public IPEndPoint Listening => listening();

    public static IPAddress SourceOf(HttpContext context) => Plain(context.Connection.RemoteIpAddress ?? IPAddress.None);

    public static bool IsAny(IPAddress address) => address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    public async Task<ForeignAddress> TowardAsync(ForeignAddress peer, CancellationToken stop) =>
        Toward((await ForeignHttp.ResolveAsync(peer, stop)).MinBy(address => address.AddressFamily)!);

    public ForeignAddress Toward(IPAddress peer)
    {
        var own = Listening;
        try
        {
            return new ForeignAddress(ForeignAddress.UrlOf(IsAny(own.Address) ? Facing(peer, own.Port) : own.Address, own.Port));
        }
        catch (SocketException e)
        {
            throw EdgeNodeException.Unreachable($"There is no route to {peer}: {e.Message}");
        }
    }

    private static IPAddress Plain(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;

    /// <summary>Connecting a datagram socket asks the routing table, and sends nothing.</summary>
    private static IPAddress Facing(IPAddress peer, int port)
    {
        using var probe = new Socket(peer.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        probe.Connect(peer, port);
        return ((IPEndPoint)probe.LocalEndPoint!).Address;
    }
}
