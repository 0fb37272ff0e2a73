using System.Runtime.CompilerServices;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>
/// Asks a running node, over the Unix socket in its state folder. Every refusal, and every failure to reach the node,
/// is an <see cref="ApiException"/>. One client serves any number of calls at once.
/// </summary>
public sealed class NodeClient(string stateFolder) : IDisposable
{
    private readonly SocketTransport _transport = new(stateFolder);

    public Task<TAnswer> CallAsync<TAnswer>(Operation<Nothing, TAnswer> operation, CancellationToken cancel = default)
        where TAnswer : class => CallAsync(operation, Nothing.Value, cancel);

    public Task<TAnswer> CallAsync<TRequest, TAnswer>(
        Operation<TRequest, TAnswer> operation, TRequest request, CancellationToken cancel = default)
        where TRequest : class
        where TAnswer : class => As<TAnswer>(ExchangeAsync(operation, request, file: null, headers: null, cancel));

    /// <summary>
    /// Asks a device that this node administers, for an operation that allows <see cref="OperationOptions.FromAfar"/>.
    /// </summary>
    /// <param name="node">Its name, its id or the start of its id.</param>
    public Task<TAnswer> CallRemoteAsync<TRequest, TAnswer>(
        string node, Operation<TRequest, TAnswer> operation, TRequest request, CancellationToken cancel = default)
        where TRequest : class
        where TAnswer : class => As<TAnswer>(ExchangeRemoteAsync(node, operation, request, cancel));

    /// <param name="opened">
    /// Runs once the node has taken the request on, so that nothing after that moment is missed.
    /// </param>
    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        StreamOperation<TRequest, TItem> operation,
        TRequest request,
        Action? opened = null,
        CancellationToken cancel = default)
        where TRequest : class
        where TItem : class => ReadLinesAsync<TItem>(operation, request, opened, cancel);

    /// <param name="headers">The values of the operation's <see cref="OperationOptions.RequestHeaders"/>.</param>
    public Task<TAnswer> UploadAsync<TRequest, TAnswer>(
        UploadOperation<TRequest, TAnswer> operation,
        TRequest request,
        HttpContent file,
        IReadOnlyDictionary<string, string>? headers = null,
        CancellationToken cancel = default)
        where TRequest : class
        where TAnswer : class => As<TAnswer>(ExchangeAsync(operation, request, file, headers, cancel));

    /// <summary>Returns once the headers have come. The caller reads the content, and disposes the response.</summary>
    public Task<HttpResponseMessage> DownloadAsync<TRequest>(
        DownloadOperation<TRequest> operation, TRequest request, CancellationToken cancel = default)
        where TRequest : class => _transport.SendAsync(operation, request, file: null, headers: null, cancel);

    public void Dispose() => _transport.Dispose();

    /// <summary>
    /// The work is done on <see cref="object"/>, since each generic async method adds to a native binary for every
    /// type.
    /// </summary>
    private static async Task<T> As<T>(Task<object> answer)
        where T : class => (T)await answer.ConfigureAwait(false);

    private async Task<object> ExchangeAsync(
        Operation operation,
        object request,
        HttpContent? file,
        IReadOnlyDictionary<string, string>? headers,
        CancellationToken cancel)
    {
        var body = await ReadAnswerAsync(operation, request, file, headers, cancel).ConfigureAwait(false);
        return Parse(operation, body);
    }

    private async Task<object> ExchangeRemoteAsync(
        string node, Operation operation, object request, CancellationToken cancel)
    {
        var input = operation.TakesQuery
            ? QueryText.FieldsOf(operation, request)
            : ApiJson.ToNode(request).AsObject();
        var remote = new RemoteRequest
        {
            Node = node,
            Method = operation.Method.Method,
            Path = operation.Path,
            Input = input,
        };
        var body = await ReadAnswerAsync(NodeApi.Remote, remote, file: null, headers: null, cancel)
            .ConfigureAwait(false);
        return Parse(operation, body);
    }

    private static object Parse(Operation operation, byte[] body)
    {
        try
        {
            return ApiJson.FromUtf8(body, operation.AnswerType!);
        }
        catch (JsonException e)
        {
            throw new ApiException(
                ApiErrors.InternalError, $"The answer to {operation} is not as expected: {e.Message}", e);
        }
    }

    private async Task<byte[]> ReadAnswerAsync(
        Operation operation,
        object request,
        HttpContent? file,
        IReadOnlyDictionary<string, string>? headers,
        CancellationToken cancel)
    {
        using var response = await _transport.SendAsync(operation, request, file, headers, cancel)
            .ConfigureAwait(false);
        var reading = response.Content.ReadAsByteArrayAsync(cancel);
        return await SocketTransport.WhileConnectedAsync(reading).ConfigureAwait(false);
    }

    private async IAsyncEnumerable<T> ReadLinesAsync<T>(
        Operation operation, object request, Action? opened, [EnumeratorCancellation] CancellationToken cancel)
    {
        using var response = await _transport.SendAsync(operation, request, file: null, headers: null, cancel)
            .ConfigureAwait(false);
        opened?.Invoke();
        using var text = new StreamReader(await response.Content.ReadAsStreamAsync(cancel).ConfigureAwait(false));
        var lines = new LineReader(text, operation.AnswerType!, cancel);
        while (await lines.ReadAsync().ConfigureAwait(false) is { } item)
        {
            yield return (T)item;
        }
    }
}
