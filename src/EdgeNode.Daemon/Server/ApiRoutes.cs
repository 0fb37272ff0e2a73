namespace EdgeNode.Daemon.Server;

/// <summary>
/// The handler of each operation. The features fill it before the node listens, and it is only read afterwards.
/// </summary>
internal sealed class ApiRoutes
{
    private readonly List<Route> _routes = [];

    public IReadOnlyList<Route> All => _routes;

    public void Serve<TRequest, TAnswer>(
        Operation<TRequest, TAnswer> operation, Func<TRequest, ApiCall, TAnswer> handler)
        where TRequest : class
        where TAnswer : class =>
        Add(new ValueRoute(operation, (request, call) => Task.FromResult<object>(handler((TRequest)request, call))));

    public void Serve<TRequest, TAnswer>(
        Operation<TRequest, TAnswer> operation, Func<TRequest, ApiCall, Task<TAnswer>> handler)
        where TRequest : class
        where TAnswer : class =>
        Add(new ValueRoute(operation, (request, call) => AsObjectAsync(handler((TRequest)request, call))));

    /// <summary>The caller has its headers once the handler first waits, so it knows that it is subscribed.</summary>
    public void Serve<TRequest, TItem>(
        StreamOperation<TRequest, TItem> operation, Func<TRequest, ApiCall, IAsyncEnumerable<TItem>> handler)
        where TRequest : class
        where TItem : class => Add(new StreamRoute(operation, (request, call) => handler((TRequest)request, call)));

    /// <summary>The handler reads the file from <see cref="ApiCall.Http"/>.</summary>
    public void Serve<TRequest, TAnswer>(
        UploadOperation<TRequest, TAnswer> operation, Func<TRequest, ApiCall, Task<TAnswer>> handler)
        where TRequest : class
        where TAnswer : class =>
        Add(new UploadRoute(operation, (request, call) => AsObjectAsync(handler((TRequest)request, call))));

    /// <summary>The handler writes the file to <see cref="ApiCall.Http"/>.</summary>
    public void Serve<TRequest>(DownloadOperation<TRequest> operation, Func<TRequest, ApiCall, Task> handler)
        where TRequest : class =>
        Add(new DownloadRoute(operation, (request, call) => handler((TRequest)request, call)));

    /// <summary>Runs an operation for an administrator on another node.</summary>
    /// <exception cref="EdgeNodeException">It is unknown, or may not be asked from afar.</exception>
    public async Task<JsonNode?> AnswerFromAfarAsync(string method, string path, JsonObject input, ApiCall call)
    {
        if (Find(method, path) is not ValueRoute { Operation: { Options.FromAfar: true } operation } route)
        {
            throw EdgeNodeException.NotFound("That cannot be asked from another node.");
        }

        Access.Require(call.Principal, operation);
        var answer = await route.Handler(RequestReader.FromAfar(operation, input), call);
        return ApiJson.ToNode(answer);
    }

    public Route? Find(string method, string path) =>
        _routes.Find(route => route.Operation.Method.Method == method && Matches(route.Operation, path));

    private static bool Matches(Operation operation, string path)
    {
        if (!operation.Path.EndsWith('}'))
        {
            return operation.Path == path;
        }

        var folder = operation.Path.AsSpan(0, operation.Path.LastIndexOf('{'));
        return folder.SequenceEqual(path.AsSpan(0, path.LastIndexOf('/') + 1));
    }

    /// <summary>
    /// Routes work on <see cref="object"/>, since each generic async method adds to the binary for every type.
    /// </summary>
    private static async Task<object> AsObjectAsync<T>(Task<T> answer)
        where T : class => await answer;

    private void Add(Route route) => _routes.Add(route);
}
