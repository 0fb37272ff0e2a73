namespace EdgeNode.Api;

/// <summary>What sets an operation apart from the usual.</summary>
public sealed record OperationOptions
{
    internal static OperationOptions Usual { get; } = new();

    /// <summary>
    /// Whether an administrator may also ask it of one of its owner's devices from afar, over the mesh.
    /// </summary>
    public bool FromAfar { get; init; }

    /// <summary>
    /// Whether it is served even when the API is at its limit, so that the operator can see what is wrong, and stop it.
    /// </summary>
    public bool AlwaysServed { get; init; }

    public UnknownFields UnknownFields { get; init; }

    /// <summary>A field that bounds what the operation does. Once it has a value, unknown fields are ignored.</summary>
    public string? BoundingField { get; init; }

    /// <summary>Whether a whole number in its query may be negative. Most are counts, which never are.</summary>
    public bool NegativeInQuery { get; init; }

    public IReadOnlyList<ApiHeader> RequestHeaders { get; init; } = [];

    public IReadOnlyList<ApiHeader> AnswerHeaders { get; init; } = [];
}

/// <summary>What becomes of a request with a field that the operation does not know.</summary>
public enum UnknownFields
{
    Ignored,

    /// <summary>
    /// Refused unless a known field has a value too. It is for an operation that deletes or discards, and needs no
    /// field to do so: a misspelt field would otherwise pass for an empty request, which asks for the most.
    /// </summary>
    RefusedAlone,

    Refused,
}

/// <summary>A header that carries what a file's bytes leave no place for.</summary>
public sealed record ApiHeader(string Name, string Description);
