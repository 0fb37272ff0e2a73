namespace EdgeNode.Api;

public sealed record BoardStatus : JsonRecord
{
    /// <summary>The profile of a node that uses no board.</summary>
    public const string None = "none";

    public required string Profile { get; init; }

    public required string Model { get; init; }
}
