using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>The socket under a request. It may close at any moment, which is no error here.</summary>
internal static partial class CallerSocket
{
    private const short PeerClosed = 0x2000;
    private const nuint OutputQueue = 0x5411;

    /// <summary>
    /// Asks the system, since the server learns of a hang-up only after it has begun on the request that came before
    /// it.
    /// </summary>
    public static bool HasHungUp(HttpContext context)
    {
        if (Of(context) is not { } socket)
        {
            return false;
        }

        var entry = new PollEntry { Descriptor = (int)socket.SafeHandle.DangerousGetHandle(), Events = PeerClosed };
        return poll(ref entry, 1, 0) > 0 || socket.SafeHandle.IsClosed;
    }

    /// <summary>Whether the system still holds something that was sent, because the caller has not taken it.</summary>
    public static bool HasUnread(HttpContext context) =>
        Of(context) is { SafeHandle: { IsClosed: false } handle }
        && ioctl((int)handle.DangerousGetHandle(), OutputQueue, out var bytes) == 0
        && bytes > 0;

    public static void SetSendBuffer(HttpContext context, int bytes)
    {
        try
        {
            Of(context)?.SendBufferSize = bytes;
        }
        catch (Exception e) when (e is ObjectDisposedException or SocketException)
        {
            // The caller has gone.
        }
    }

    private static Socket? Of(HttpContext context) => context.Features.Get<IConnectionSocketFeature>()?.Socket;

    [LibraryImport("libc")]
    private static partial int poll(ref PollEntry entries, nuint count, int milliseconds);

    [LibraryImport("libc")]
    private static partial int ioctl(int descriptor, nuint request, out int result);

    private struct PollEntry
    {
        public int Descriptor;
        public short Events;
        public short ReturnedEvents;
    }
}
