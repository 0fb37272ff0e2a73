using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.Foreign;

/// <param name="Body">Empty unless the reply was a JSON object.</param>
public sealed record ForeignReply(int Status, JsonObject Body)
{
    public bool Succeeded => Status is >= 200 and < 300;

    /// <summary>The other side's own words for a failure, safe to print.</summary>
    public string Complaint => Printable.Excerpt(
        Body["message"].AsText() ?? Body["detail"].AsText() ?? Body["error"].AsText() ?? $"status {Status}", 200);
}

/// <summary>
/// The one way in which a bridge dials. It follows no redirect, uses no proxy, bounds every reply, and applies the dial policy to the
/// very addresses that it connects to, after any name is resolved. Every failure is an <see cref="EdgeNodeException"/>.
/// </summary>
public sealed class ForeignHttp(TimeProvider time)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan ConnectPatience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan PingEvery = TimeSpan.FromSeconds(60);

    /// <summary>The addresses of a host that may be dialled.</summary>
    public static async Task<IPAddress[]> ResolveAsync(ForeignAddress address, CancellationToken stop)
    {
        try
        {
            var found = IPAddress.TryParse(address.Url.IdnHost, out var literal) ? [literal] : await Dns.GetHostAddressesAsync(address.Url.IdnHost, stop);
            return Array.FindAll(found, address.Permits) is { Length: > 0 } allowed
                ? allowed
                : throw EdgeNodeException.Unreachable($"The dial policy forbids {address}, which {address.NamedBy} named.");
        }
        catch (Exception e) when (e is SocketException or ArgumentException)
        {
            throw EdgeNodeException.Unreachable($"{address} cannot be found: {e.Message}");
        }
    }

    public static ByteArrayContent Content(byte[] body, string type = "application/json") => new(body) { Headers = { ContentType = new(type) } };

    public Task<ForeignReply> GetAsync(ForeignAddress address, string path, CancellationToken stop) =>
        SendAsync(address, new HttpRequestMessage(HttpMethod.Get, new Uri(address.Url, path)), Patience, stop);

    public Task<ForeignReply> PostAsync(ForeignAddress address, string path, JsonObject body, CancellationToken stop) =>
        PostAsync(address, path, Content(body.ToUtf8()), Patience, stop);

    public Task<ForeignReply> PostAsync(ForeignAddress address, string path, HttpContent body, TimeSpan patience, CancellationToken stop) =>
        SendAsync(address, new HttpRequestMessage(HttpMethod.Post, new Uri(address.Url, path)) { Content = body }, patience, stop);

    /// <param name="request">It is disposed.</param>
    public async Task<ForeignReply> SendAsync(ForeignAddress address, HttpRequestMessage request, TimeSpan patience, CancellationToken stop)
    {
        using var sent = request;
        using var deadline = new Deadline(patience, time, stop);
        using var client = new HttpMessageInvoker(HandlerFor(address));
        try
        {
            using var response = await client.SendAsync(request, deadline.Token);
            await response.Content.LoadIntoBufferAsync(Limits.HttpBodyBytes, deadline.Token);
            return new ForeignReply((int)response.StatusCode, ObjectIn(await response.Content.ReadAsByteArrayAsync(deadline.Token)));
        }
        catch (Exception e) when (e is HttpRequestException or IOException or OperationCanceledException)
        {
            stop.ThrowIfCancellationRequested();
            throw Failure(address, e, deadline, patience);
        }
    }

    public async Task<WebSocket> ConnectAsync(ForeignAddress address, Uri url, string? subprotocol, CancellationToken stop)
    {
        using var deadline = new Deadline(Patience, time, stop);
        using var client = new HttpMessageInvoker(HandlerFor(address));
        var socket = new ClientWebSocket { Options = { KeepAliveInterval = PingEvery, KeepAliveTimeout = PingEvery } };
        if (subprotocol is not null)
        {
            socket.Options.AddSubProtocol(subprotocol);
        }

        try
        {
            await socket.ConnectAsync(url, client, deadline.Token);
            return socket;
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException)
        {
            socket.Dispose();
            stop.ThrowIfCancellationRequested();
            throw Failure(address, e, deadline, Patience);
        }
    }

    private static EdgeNodeException Failure(ForeignAddress address, Exception cause, Deadline deadline, TimeSpan patience) => deadline.Passed
        ? new EdgeNodeException(ErrorCodes.Timeout, $"{address} did not answer within {patience.TotalSeconds:0} s.")
        : EdgeNodeException.Unreachable($"{address} cannot be reached: {Printable.Excerpt(cause.GetBaseException().Message, 200)}");

    private static JsonObject ObjectIn(byte[] body)
    {
        try
        {
            return StrictJson.ParseObject(body);
        }
        catch (EdgeNodeException)
        {
            return [];
        }
    }

    /// <summary>One handler for each request: a pooled connection that the owner's word opened must not serve a stranger's.</summary>
    private static SocketsHttpHandler HandlerFor(ForeignAddress address)
    {
        var handler = HttpHandlers.Create((endpoint, stop) => DialAsync(address, endpoint.Port, stop));
        handler.ConnectTimeout = ConnectPatience;
        return handler;
    }

    private static async ValueTask<Stream> DialAsync(ForeignAddress address, int port, CancellationToken stop)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(await ResolveAsync(address, stop), port, stop);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
