namespace EdgeNode.Cli;

/// <summary>
/// The <see cref="NodeClient"/> of one run of a command, which cancels every call when the command is cancelled.
/// </summary>
internal sealed class CommandClient(StateFolder state, CancellationToken cancel) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan RestartPause = TimeSpan.FromMilliseconds(100);
    private const int RestartTries = 600;

    private readonly NodeClient _client = new(state.Path);

    /// <param name="node">Another device to ask, or null for this one.</param>
    public Task<TAnswer> CallAsync<TAnswer>(Operation<Nothing, TAnswer> operation, string? node = null)
        where TAnswer : class => CallAsync(operation, Nothing.Value, node);

    /// <param name="node">Another device to ask, or null for this one.</param>
    public Task<TAnswer> CallAsync<TRequest, TAnswer>(
        Operation<TRequest, TAnswer> operation, TRequest request, string? node = null)
        where TRequest : class
        where TAnswer : class =>
        node is null
            ? _client.CallAsync(operation, request, cancel)
            : _client.CallRemoteAsync(node, operation, request, cancel);

    /// <summary>For what a node always answers at once. A frozen one takes the connection and says nothing.</summary>
    public async Task<TAnswer> CallPromptlyAsync<TAnswer>(Operation<Nothing, TAnswer> operation, string? node = null)
        where TAnswer : class
    {
        try
        {
            var patience = node is null ? Patience : Timeout.InfiniteTimeSpan;
            return await CallAsync(operation, node).WaitAsync(patience, cancel);
        }
        catch (TimeoutException)
        {
            throw new ApiException(
                ApiErrors.Timeout,
                $"The node at {state.Path} has not answered for {Patience.TotalSeconds} s. "
                + "It is frozen or hung; restart it.");
        }
    }

    /// <param name="opened">Runs once the node has taken the request on.</param>
    public IAsyncEnumerable<TItem> StreamAsync<TRequest, TItem>(
        StreamOperation<TRequest, TItem> operation, TRequest request, Action? opened = null)
        where TRequest : class
        where TItem : class => _client.StreamAsync(operation, request, opened, cancel);

    public Task<TAnswer> UploadAsync<TRequest, TAnswer>(
        UploadOperation<TRequest, TAnswer> operation,
        TRequest request,
        HttpContent file,
        IReadOnlyDictionary<string, string>? headers = null)
        where TRequest : class
        where TAnswer : class => _client.UploadAsync(operation, request, file, headers, cancel);

    /// <summary>Returns once the headers have come. The caller reads the content, and disposes the response.</summary>
    public Task<HttpResponseMessage> DownloadAsync<TRequest>(DownloadOperation<TRequest> operation, TRequest request)
        where TRequest : class => _client.DownloadAsync(operation, request, cancel);

    /// <summary>Returns the status of the life of the node that follows the one with this instance.</summary>
    public async Task<NodeStatus> WaitForRestartAsync(long instance)
    {
        for (var tries = 0; tries < RestartTries; tries++)
        {
            try
            {
                var status = await CallAsync(NodeApi.Status);
                if (status.Instance != instance)
                {
                    return status;
                }
            }
            catch (ApiException e) when (e.Code == ApiErrors.Partition)
            {
                // It is between two lives.
            }

            await Task.Delay(RestartPause, cancel);
        }

        throw new ApiException(
            ApiErrors.Partition, "The node has not come back within a minute. Its log has the cause.");
    }

    public void Dispose() => _client.Dispose();
}
