namespace EdgeNode.Api;

/// <summary>
/// One thing that a node can be asked. The server, the client and the OpenAPI file all work from this declaration.
/// A GET carries its request as a query, and a POST as a JSON body.
/// </summary>
public abstract class Operation
{
    private protected Operation(Declaration declaration, Type requestType, Type? answerType)
    {
        Method = declaration.Method;
        Path = declaration.Path;
        Role = declaration.Role;
        Summary = declaration.Summary;
        Options = declaration.Options ?? OperationOptions.Usual;
        RequestType = requestType;
        AnswerType = answerType;
    }

    public HttpMethod Method { get; }

    /// <summary>Its last segment may be <c>{name}</c>, which stands for the request's field of that name.</summary>
    public string Path { get; }

    /// <summary>
    /// The least role that a console session needs for it. Whoever reaches the Unix socket may use every operation.
    /// </summary>
    public Role Role { get; }

    public string Summary { get; }

    public OperationOptions Options { get; }

    public Type RequestType { get; }

    /// <summary>For a stream, the type of one line. Null for a download.</summary>
    public Type? AnswerType { get; }

    public abstract OperationKind Kind { get; }

    /// <summary>Whether the request travels in the address, because there is no body or the body is a file.</summary>
    public bool TakesQuery => Method == HttpMethod.Get || Kind == OperationKind.Upload;

    /// <summary>The field that the path's last segment stands for, if any.</summary>
    public string? PathField => Path.EndsWith('}') ? Path[(Path.LastIndexOf('{') + 1)..^1] : null;

    public override string ToString() => $"{Method} {Path}";

    internal sealed record Declaration(
        HttpMethod Method, string Path, Role Role, string Summary, OperationOptions? Options);
}

/// <summary>What an operation's two bodies are.</summary>
public enum OperationKind
{
    /// <summary>The answer is one JSON value.</summary>
    Value,

    /// <summary>The answer is one JSON value to a line.</summary>
    Stream,

    /// <summary>The request's body is bare bytes, and the answer is one JSON value.</summary>
    Upload,

    /// <summary>The answer is bare bytes.</summary>
    Download,
}

/// <summary>An operation that answers with one value.</summary>
public sealed class Operation<TRequest, TAnswer> : Operation
    where TRequest : class
    where TAnswer : class
{
    internal Operation(Declaration declaration)
        : base(declaration, typeof(TRequest), typeof(TAnswer))
    {
    }

    public override OperationKind Kind => OperationKind.Value;
}

/// <summary>An operation that answers with a long list or a live feed.</summary>
public sealed class StreamOperation<TRequest, TItem> : Operation
    where TRequest : class
    where TItem : class
{
    internal StreamOperation(Declaration declaration)
        : base(declaration, typeof(TRequest), typeof(TItem))
    {
    }

    public override OperationKind Kind => OperationKind.Stream;
}

/// <summary>An operation that takes a file of any size.</summary>
public sealed class UploadOperation<TRequest, TAnswer> : Operation
    where TRequest : class
    where TAnswer : class
{
    internal UploadOperation(Declaration declaration)
        : base(declaration, typeof(TRequest), typeof(TAnswer))
    {
    }

    public override OperationKind Kind => OperationKind.Upload;
}

/// <summary>An operation that answers with a file of any size.</summary>
public sealed class DownloadOperation<TRequest> : Operation
    where TRequest : class
{
    internal DownloadOperation(Declaration declaration)
        : base(declaration, typeof(TRequest), answerType: null)
    {
    }

    public override OperationKind Kind => OperationKind.Download;
}
