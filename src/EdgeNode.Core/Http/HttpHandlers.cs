using System.Net;

namespace EdgeNode.Core.Http;

/// <summary>Opens the connection that a request travels on.</summary>
public delegate ValueTask<Stream> HttpConnector(DnsEndPoint endpoint, CancellationToken cancel);

public static class HttpHandlers
{
    /// <summary>
    /// The handler of every request that a node makes. It reaches only the address that it is given: it uses no proxy,
    /// follows no redirect and keeps no cookie. A caller may set time limits on it before its first request.
    /// </summary>
    /// <param name="connect">For a caller that checks where a name leads, or needs the socket.</param>
    public static SocketsHttpHandler Create(HttpConnector? connect = null)
    {
        var handler = new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = false, UseCookies = false };
        if (connect is not null)
        {
            handler.ConnectCallback = (context, cancel) => connect(context.DnsEndPoint, cancel);
        }

        return handler;
    }
}
