namespace EdgeNode.Api;

/// <summary>
/// The request of an operation that needs no input, or the answer of one that has nothing to tell: <c>{}</c>.
/// </summary>
public sealed record Nothing : JsonRecord
{
    public static Nothing Value { get; } = new();
}
