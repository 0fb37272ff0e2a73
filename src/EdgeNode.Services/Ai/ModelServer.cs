using System.Net;
using System.Net.Http.Headers;
using System.Net.ServerSentEvents;
using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Ai;

/// <summary>HTTP to one OpenAI-compatible server. Every way in which that can fail becomes an <see cref="EdgeNodeException"/>.</summary>
internal sealed class ModelServer : IDisposable
{
    private const int MaxEventBytes = Limits.LinkFrameBytes;
    private const int MaxReplyBytes = 24 * 1024 * 1024;

    private readonly HttpClient _http;
    private readonly TimeSpan _silence;
    private readonly TimeProvider _time;

    public ModelServer(AiSettings settings, TimeProvider time)
    {
        _silence = settings.Silence;
        _time = time;
        var path = settings.Url!.AbsolutePath.TrimEnd('/');
        Url = new Uri(settings.Url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped) + (path.Length == 0 ? "/v1" : path) + "/");

        // Without draining, dropping a reply closes its connection at once, and that is what stops a generation.
        var handler = HttpHandlers.Create();
        handler.MaxResponseDrainSize = 0;
        _http = new HttpClient(handler) { BaseAddress = Url, Timeout = Timeout.InfiniteTimeSpan };
        _http.DefaultRequestHeaders.Authorization = AuthorizationOf(settings);
    }

    public Uri Url { get; }

    public static EdgeNodeException Nonsense(string what) => new(ErrorCodes.InternalError, $"The model server's reply makes no sense: {what}");

    /// <param name="body">Null for a GET.</param>
    public async Task<JsonObject> FetchAsync(string path, JsonObject? body, CancellationToken cancel, TimeSpan? patience = null)
    {
        JsonObject? reply = null;
        await StreamAsync(path, body, whole =>
        {
            reply = whole;
            return ValueTask.CompletedTask;
        }, cancel, patience);
        return reply ?? throw Nonsense("it is empty.");
    }

    /// <summary>Hands over each event of a streamed reply, or the whole of a plain one.</summary>
    /// <returns>Whether the reply had a proper end, rather than just stopping.</returns>
    public async Task<bool> StreamAsync(
        string path, JsonObject? body, Func<JsonObject, ValueTask> take, CancellationToken cancel, TimeSpan? patience = null)
    {
        var limit = patience ?? _silence;
        using var silence = new CancellationTokenSource(limit, _time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, silence.Token);
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, path);
        request.Content = body is null ? null : new ByteArrayContent(body.ToUtf8()) { Headers = { ContentType = new("application/json") } };
        try
        {
            using var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, either.Token);
            if (!response.IsSuccessStatusCode || response.Content.Headers.ContentType?.MediaType != "text/event-stream")
            {
                await response.Content.LoadIntoBufferAsync(MaxReplyBytes, either.Token);
                var bytes = await response.Content.ReadAsByteArrayAsync(either.Token);
                if (!response.IsSuccessStatusCode)
                {
                    throw Refusal(response.StatusCode, bytes);
                }

                await take(Parse(bytes));
                return true;
            }

            return await ReadEventsAsync(await response.Content.ReadAsStreamAsync(either.Token), async data =>
            {
                // Time spent waiting for a slow caller is not the server's silence.
                silence.CancelAfter(Timeout.InfiniteTimeSpan);
                await take(data);
                silence.CancelAfter(limit);
            }, either.Token);
        }
        catch (Exception e)
            when (e is OperationCanceledException or ObjectDisposedException or HttpRequestException or IOException)
        {
            cancel.ThrowIfCancellationRequested();
            if (silence.IsCancellationRequested)
            {
                throw new EdgeNodeException(
                    ErrorCodes.Timeout, $"The model server said nothing for {limit.TotalSeconds:0.###} s.", e);
            }

            throw ConnectionFailure(e);
        }
    }

    public void Dispose() => _http.Dispose();

    private static AuthenticationHeaderValue? AuthorizationOf(AiSettings settings)
    {
        if (settings.ApiKey is { Length: > 0 } key)
        {
            return new AuthenticationHeaderValue("Bearer", key);
        }

        if (settings.Url!.UserInfo is { Length: > 0 } user)
        {
            var credentials = Encoding.UTF8.GetBytes(Uri.UnescapeDataString(user));
            return new AuthenticationHeaderValue("Basic", Convert.ToBase64String(credentials));
        }

        return null;
    }

    private static EdgeNodeException ConnectionFailure(Exception cause)
    {
        var error = (cause as HttpRequestException)?.HttpRequestError;
        if (error is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError)
        {
            return BusException.Decline(ErrorCodes.Partition, $"The model server cannot be reached: {cause.Message}");
        }

        var reason = cause.GetBaseException().Message;
        return new EdgeNodeException(
            ErrorCodes.Partition, $"The connection to the model server broke: {reason}", cause);
    }

    private static async Task<bool> ReadEventsAsync(
        Stream body, Func<JsonObject, ValueTask> take, CancellationToken cancel)
    {
        await using var events = new OneLineEvents(body, MaxEventBytes);
        var parser = SseParser.Create(events, static (_, data) => data.Trim((byte)' ').ToArray());
        await foreach (var item in parser.EnumerateAsync(cancel))
        {
            if (item.EventType == OneLineEvents.Error)
            {
                throw Refusal(HttpStatusCode.InternalServerError, item.Data);
            }

            if (item.Data.AsSpan().SequenceEqual("[DONE]"u8))
            {
                return true;
            }

            if (item.Data.Length > 0)
            {
                await take(Parse(item.Data));
            }
        }

        return false;
    }

    private static JsonObject Parse(ReadOnlySpan<byte> bytes)
    {
        var reply = TryParse(bytes) ?? throw Nonsense($"expected a JSON object, not '{Quote(bytes, 60)}'.");
        return reply["error"] is null ? reply : throw Refusal(HttpStatusCode.InternalServerError, bytes);
    }

    private static JsonObject? TryParse(ReadOnlySpan<byte> bytes)
    {
        try
        {
            return StrictJson.ParseObject(bytes);
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    private static string Quote(ReadOnlySpan<byte> bytes, int length) =>
        Printable.Excerpt(Encoding.UTF8.GetString(bytes[..Math.Min(bytes.Length, 4 * length)]).Trim(), length);

    private static EdgeNodeException Refusal(HttpStatusCode status, ReadOnlySpan<byte> bytes)
    {
        var reply = TryParse(bytes);
        var text = (reply?["error"] as JsonObject ?? reply)?["message"].AsText() ?? reply?["error"].AsText();
        var code = (int)status switch
        {
            400 or 413 or 422 => ErrorCodes.BadRequest,
            404 or 405 or 501 => ErrorCodes.NotImplemented,
            429 or 503 => ErrorCodes.CapacityExceeded,
            _ => ErrorCodes.InternalError,
        };

        // A refusal of the key may quote it.
        var message = status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden
            ? "The model server refused this node. Check [ai] api_key."
            : $"The model server answered {(int)status}: {(text is null ? Quote(bytes, 200) : Printable.Excerpt(text, 200))}";
        return code is ErrorCodes.NotImplemented or ErrorCodes.CapacityExceeded ? BusException.Decline(code, message) : new EdgeNodeException(code, message);
    }
}
