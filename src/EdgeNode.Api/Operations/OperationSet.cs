namespace EdgeNode.Api;

/// <summary>The operations of one area, in the order of their declaration.</summary>
public sealed class OperationSet
{
    private readonly List<Operation> _operations = [];

    internal OperationSet(string name) => Name = name;

    /// <summary>The heading that the operations stand under in the OpenAPI file.</summary>
    public string Name { get; }

    public IReadOnlyList<Operation> Operations => _operations;

    internal Operation<TRequest, TAnswer> Get<TRequest, TAnswer>(
        string path, Role role, string summary, OperationOptions? options = null)
        where TRequest : class
        where TAnswer : class =>
        Add(new Operation<TRequest, TAnswer>(new(HttpMethod.Get, path, role, summary, options)));

    internal Operation<TRequest, TAnswer> Post<TRequest, TAnswer>(
        string path, Role role, string summary, OperationOptions? options = null)
        where TRequest : class
        where TAnswer : class =>
        Add(new Operation<TRequest, TAnswer>(new(HttpMethod.Post, path, role, summary, options)));

    internal StreamOperation<TRequest, TItem> Stream<TRequest, TItem>(
        HttpMethod method, string path, Role role, string summary, OperationOptions? options = null)
        where TRequest : class
        where TItem : class => Add(new StreamOperation<TRequest, TItem>(new(method, path, role, summary, options)));

    internal UploadOperation<TRequest, TAnswer> Upload<TRequest, TAnswer>(
        string path, Role role, string summary, OperationOptions? options = null)
        where TRequest : class
        where TAnswer : class =>
        Add(new UploadOperation<TRequest, TAnswer>(new(HttpMethod.Post, path, role, summary, options)));

    internal DownloadOperation<TRequest> Download<TRequest>(
        HttpMethod method, string path, Role role, string summary, OperationOptions? options = null)
        where TRequest : class => Add(new DownloadOperation<TRequest>(new(method, path, role, summary, options)));

    private T Add<T>(T operation)
        where T : Operation
    {
        _operations.Add(operation);
        return operation;
    }
}
