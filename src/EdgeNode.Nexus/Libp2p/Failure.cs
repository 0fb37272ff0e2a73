using System.Net.Sockets;
using System.Net.WebSockets;

namespace EdgeNode.Nexus.Libp2p;

public static class Failure
{
    /// <summary>Whether a peer or the network can cause this exception, as opposed to a bug here.</summary>
    public static bool IsExpected(Exception error) => error is IOException or InvalidDataException or SocketException or WebSocketException
        or HttpRequestException or OperationCanceledException or TimeoutException or ObjectDisposedException;

    public static string Describe(Exception error) => error is OperationCanceledException or TimeoutException
        ? "no answer in time"
        : error.GetBaseException().Message.TrimEnd('.');
}
