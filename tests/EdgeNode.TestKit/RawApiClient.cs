using System.Net.Sockets;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.TestKit;

/// <summary>
/// The local API as a program that knows only its paths and its JSON sees it, so that a test does not share the
/// product's records. A refusal is thrown as an <see cref="EdgeNodeException"/>.
/// </summary>
public sealed class RawApiClient : IDisposable
{
    private const string Cut = "The node stopped before it had answered, or ended a connection that had stalled. "
        + "What was asked may have been done already.";

    private static readonly Uri Base = new("http://edgenode/");

    private readonly StateFolder _state;
    private readonly CancellationToken _cancel;
    private readonly HttpMessageInvoker _http;

    public RawApiClient(StateFolder state, CancellationToken cancel)
    {
        _state = state;
        _cancel = cancel;
        _http = new HttpMessageInvoker(new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            ConnectCallback = (_, token) => ConnectAsync(token),
        });
    }

    /// <summary>A path with a query, whose null values are left out.</summary>
    public static string Query(string path, params (string Name, object? Value)[] values)
    {
        var fields = values
            .Where(pair => pair.Value is not null)
            .Select(pair => $"{pair.Name}={Uri.EscapeDataString($"{pair.Value}")}");
        return $"{path}?{string.Join('&', fields)}";
    }

    public Task<JsonNode> GetAsync(string path) => CallAsync(HttpMethod.Get, path, null);

    public Task<JsonNode> PostAsync(string path, JsonObject? input = null) => CallAsync(HttpMethod.Post, path, input);

    /// <param name="opened">Runs once the node has taken the request on.</param>
    public async IAsyncEnumerable<JsonNode> StreamAsync(
        HttpMethod method, string path, JsonObject? input = null, Action? opened = null)
    {
        using var response = await SendAsync(method, path, ContentOf(input));
        opened?.Invoke();
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(_cancel));
        while (await WhileConnectedAsync(reader.ReadLineAsync(_cancel).AsTask()) is { } line)
        {
            var item = ParseLine(line) ?? throw await ReadReasonForCutAsync(reader);
            if (item is JsonObject { Count: 2 } && RefusalIn(item) is { } refusal)
            {
                throw refusal;
            }

            yield return item;
        }
    }

    /// <summary>For bodies that are not JSON. It returns when the headers of a successful answer have come.</summary>
    public async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, HttpContent? content = null)
    {
        // Without the expectation, a refusal is read only after the whole of a large body has been sent.
        var request = new HttpRequestMessage(method, new Uri(Base, path))
        {
            Content = content,
            Headers = { ExpectContinue = content is StreamContent },
        };
        var response = await WhileConnectedAsync(_http.SendAsync(request, _cancel));
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var body = await WhileConnectedAsync(response.Content.ReadAsByteArrayAsync(_cancel));
            var refusal = body.Length > 0 ? RefusalIn(Parse(body)) : null;
            throw refusal ?? new EdgeNodeException(
                ErrorCodes.InternalError,
                $"The node failed with status {(int)response.StatusCode}. Its log has the cause.");
        }
    }

    public void Dispose() => _http.Dispose();

    private static HttpContent? ContentOf(JsonObject? input) =>
        input is null ? null : new ByteArrayContent(input.ToUtf8());

    /// <summary>An answer may wrap a peer's JSON that is already as deep as the limit allows.</summary>
    private static JsonNode Parse(byte[] utf8) =>
        JsonNode.Parse(utf8, documentOptions: new() { MaxDepth = 2 * Limits.Nesting }) ?? new JsonObject();

    /// <returns>Null for a line that was cut short.</returns>
    private static JsonNode? ParseLine(string line)
    {
        try
        {
            return Parse(System.Text.Encoding.UTF8.GetBytes(line));
        }
        catch (System.Text.Json.JsonException)
        {
            return null;
        }
    }

    private static EdgeNodeException? RefusalIn(JsonNode body) =>
        body is JsonObject && body["error"].AsText() is { } code && body["message"].AsText() is { } message
            ? new EdgeNodeException(code, message)
            : null;

    private static async Task<T> WhileConnectedAsync<T>(Task<T> step)
    {
        try
        {
            return await step;
        }
        catch (Exception e) when (e is HttpRequestException or IOException)
        {
            throw e.InnerException as EdgeNodeException ?? new EdgeNodeException(ErrorCodes.Partition, Cut, e);
        }
    }

    /// <summary>
    /// The node cuts a long line short when it ends a stream whose reader has stalled. The next line says so.
    /// </summary>
    private async Task<EdgeNodeException> ReadReasonForCutAsync(StreamReader reader)
    {
        var next = await WhileConnectedAsync(reader.ReadLineAsync(_cancel).AsTask());
        var body = ParseLine(next ?? string.Empty) ?? new JsonObject();
        return RefusalIn(body) ?? new EdgeNodeException(
            ErrorCodes.InternalError, "The node sent a line that is not JSON. Its log has the cause.");
    }

    private async Task<JsonNode> CallAsync(HttpMethod method, string path, JsonObject? input)
    {
        using var response = await SendAsync(method, path, ContentOf(input));
        return Parse(await WhileConnectedAsync(response.Content.ReadAsByteArrayAsync(_cancel)));
    }

    private async ValueTask<Stream> ConnectAsync(CancellationToken cancel)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(_state.Socket), cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception e) when (e is SocketException or IOException)
        {
            socket.Dispose();
            throw EdgeNodeException.Unreachable($"No node is running on {_state.Path}.");
        }
    }
}
