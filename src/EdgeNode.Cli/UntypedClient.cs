using System.Net.Sockets;

namespace EdgeNode.Cli;

/// <summary>The local API from outside, over the node's Unix socket. The node's refusals are thrown again here.</summary>
internal sealed class UntypedClient : IDisposable
{
    private const string Cut =
        "The node stopped before it had answered, or ended a connection that had stalled. What was asked may have been done already.";

    private static readonly Uri Base = new("http://edgenode/");
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly StateFolder _state;
    private readonly CancellationToken _cancel;
    private readonly HttpMessageInvoker _http;

    public UntypedClient(StateFolder state, CancellationToken cancel)
    {
        (_state, _cancel) = (state, cancel);
        _http = new HttpMessageInvoker(new SocketsHttpHandler { UseProxy = false, UseCookies = false, ConnectCallback = (_, token) => ConnectAsync(token) });
    }

    /// <summary>A path with a query, whose null values are left out.</summary>
    public static string Query(string path, params (string Name, object? Value)[] values) =>
        $"{path}?{string.Join('&', values.Where(pair => pair.Value is not null).Select(pair => $"{pair.Name}={Uri.EscapeDataString($"{pair.Value}")}"))}";

    public Task<JsonNode> GetAsync(string path) => CallAsync(HttpMethod.Get, path, null);

    public Task<JsonNode> PostAsync(string path, JsonObject? input = null) => CallAsync(HttpMethod.Post, path, input);

    /// <summary>Reads a route of the named node, or of this one when there is no name.</summary>
    public Task<JsonNode> GetFromAsync(string? node, string path) => node is null ? GetAsync(path) : AskRemoteAsync(node, "GET", path);

    /// <summary>As <see cref="GetFromAsync"/>, for what a node always answers at once. A frozen one takes the connection and says nothing.</summary>
    public async Task<JsonNode> GetPromptlyFromAsync(string? node, string path)
    {
        try
        {
            return await GetFromAsync(node, path).WaitAsync(node is null ? Patience : Timeout.InfiniteTimeSpan, _cancel);
        }
        catch (TimeoutException)
        {
            throw new EdgeNodeException(
                ErrorCodes.Timeout, $"The node at {_state.Path} has not answered for {Patience.TotalSeconds} s. It is frozen or hung; restart it.");
        }
    }

    /// <summary>As <see cref="GetFromAsync"/>, for a POST.</summary>
    public Task<JsonNode> PostToAsync(string? node, string path, JsonObject? input = null) =>
        node is null ? PostAsync(path, input) : AskRemoteAsync(node, "POST", path, input);

    /// <param name="opened">Runs once the node has taken the request on.</param>
    public async IAsyncEnumerable<JsonNode> StreamAsync(HttpMethod method, string path, JsonObject? input = null, Action? opened = null)
    {
        using var response = await SendAsync(method, path, ContentOf(input));
        opened?.Invoke();
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(_cancel));
        while (await WhileConnectedAsync(reader.ReadLineAsync(_cancel).AsTask()) is { } line)
        {
            var item = ParseLine(line) ?? throw await ReadReasonForCutAsync(reader);
            yield return item is JsonObject { Count: 2 } && RefusalIn(item) is { } refusal ? throw refusal : item;
        }
    }

    /// <summary>For bodies that are not JSON. It returns when the headers of a successful answer have come.</summary>
    public async Task<HttpResponseMessage> SendAsync(HttpMethod method, string path, HttpContent? content = null)
    {
        // Without the expectation, a refusal is read only after the whole of a large body has been sent.
        var request = new HttpRequestMessage(method, new Uri(Base, path)) { Content = content, Headers = { ExpectContinue = content is StreamContent } };
        var response = await WhileConnectedAsync(_http.SendAsync(request, _cancel));
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var body = await WhileConnectedAsync(response.Content.ReadAsByteArrayAsync(_cancel));
            throw (body.Length > 0 ? RefusalIn(Parse(body)) : null)
                ?? new EdgeNodeException(ErrorCodes.InternalError, $"The node failed with status {(int)response.StatusCode}. Its log has the cause.");
        }
    }

    /// <summary>Returns the status of the life of the node that follows the one with this <c>instance</c>.</summary>
    public async Task<JsonNode> WaitForRestartAsync(long instance)
    {
        for (var tries = 0; tries < 600; tries++)
        {
            try
            {
                if (await GetAsync("/v1/status") is var status && status.Integer("instance") != instance)
                {
                    return status;
                }
            }
            catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
            {
                // It is between two lives.
            }

            await Task.Delay(100, _cancel);
        }

        throw EdgeNodeException.Unreachable("The node has not come back within a minute. Its log has the cause.");
    }

    public void Dispose() => _http.Dispose();

    private static HttpContent? ContentOf(JsonObject? input) => input is null ? null : new ByteArrayContent(input.ToUtf8());

    /// <summary>An answer may wrap a peer's JSON that is already as deep as the limit allows.</summary>
    private static JsonNode Parse(byte[] utf8) => JsonNode.Parse(utf8, documentOptions: new() { MaxDepth = 2 * Limits.Nesting }) ?? new JsonObject();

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
        body is JsonObject && body["error"].AsText() is { } code && body["message"].AsText() is { } message ? new EdgeNodeException(code, message) : null;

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

    /// <summary>The node cuts a long line short when it ends a stream whose reader has stalled. The next line says so.</summary>
    private async Task<EdgeNodeException> ReadReasonForCutAsync(StreamReader reader)
    {
        var next = await WhileConnectedAsync(reader.ReadLineAsync(_cancel).AsTask());
        return RefusalIn(ParseLine(next ?? string.Empty) ?? new JsonObject())
            ?? new EdgeNodeException(ErrorCodes.InternalError, "The node sent a line that is not JSON. Its log has the cause.");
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
            using var address = ApiSocket.In(_state.Path);
            await socket.ConnectAsync(address.Endpoint, cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception e) when (e is SocketException or IOException)
        {
            socket.Dispose();
            throw e is SocketException { SocketErrorCode: SocketError.AccessDenied }
                ? EdgeNodeException.Unauthorized($"You may not use the node at {_state.Path}. Join its group (sudo adduser $USER edgenode) and log in again.")
                : EdgeNodeException.Unreachable($"No node is running on {_state.Path}. Start one with `edgenode run`, or name its folder with --state.");
        }
    }

    private Task<JsonNode> AskRemoteAsync(string node, string method, string path, JsonObject? input = null) =>
        PostAsync("/v1/remote", new JsonObject { ["node"] = node, ["method"] = method, ["path"] = path, ["input"] = input ?? [] });
}
