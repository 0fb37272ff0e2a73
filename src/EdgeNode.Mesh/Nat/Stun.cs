using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace EdgeNode.Mesh.Nat;

/// <summary>The binding request of RFC 8489, which asks a server what address a datagram came from.</summary>
internal static class Stun
{
    private const int DefaultPort = 3478;
    private const int HeaderSize = 20;
    private const ushort XorMappedAddress = 0x0020;

    public static byte[] NewRequest() => [0, 1, 0, 0, 0x21, 0x12, 0xa4, 0x42, .. RandomNumberGenerator.GetBytes(12)];

    /// <summary>Null unless this is the successful answer to that request.</summary>
    public static IPAddress? ReadAnswer(ReadOnlySpan<byte> answer, ReadOnlySpan<byte> request)
    {
        if (answer is not [1, 1, ..] || answer.Length < HeaderSize || !answer[4..HeaderSize].SequenceEqual(request[4..]))
        {
            return null;
        }

        for (var rest = answer[HeaderSize..]; rest.Length >= 4;)
        {
            var (type, length) = (BinaryPrimitives.ReadUInt16BigEndian(rest), BinaryPrimitives.ReadUInt16BigEndian(rest[2..]));
            if (type == XorMappedAddress && length is 8 or 20 && rest.Length >= 4 + length)
            {
                var address = rest[8..(4 + length)].ToArray();
                for (var i = 0; i < address.Length; i++)
                {
                    address[i] ^= request[4 + i];
                }

                return new IPAddress(address);
            }

            rest = rest[Math.Min(rest.Length, 4 + ((length + 3) & ~3))..];
        }

        return null;
    }

    /// <param name="server">As <c>host</c> or <c>host:port</c>.</param>
    /// <returns>Null when it does not answer three requests.</returns>
    /// <exception cref="SocketException">The server cannot be found or reached.</exception>
    public static async Task<IPAddress?> AskAsync(string server, TimeProvider time, CancellationToken cancel)
    {
        var url = new Uri($"stun://{server}");
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        await socket.ConnectAsync(url.IdnHost, url.Port < 0 ? DefaultPort : url.Port, cancel);
        var (request, buffer) = (NewRequest(), new byte[1500]);
        for (var wait = 500; wait <= 2000; wait *= 2)
        {
            using var deadline = new Deadline(TimeSpan.FromMilliseconds(wait), time, cancel);
            try
            {
                await socket.SendAsync(request, cancel);
                var length = await socket.ReceiveAsync(buffer, deadline.Token);
                if (ReadAnswer(buffer.AsSpan(0, length), request) is { } address)
                {
                    return address;
                }
            }
            catch (OperationCanceledException) when (deadline.Passed)
            {
                // Datagrams get lost.
            }
        }

        return null;
    }
}
