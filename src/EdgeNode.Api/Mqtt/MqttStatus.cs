namespace EdgeNode.Api;

public sealed record MqttStatus : JsonRecord
{
    public required string Broker { get; init; }

    public required bool Connected { get; init; }

    /// <summary>Messages that wait for the broker.</summary>
    public required long Buffered { get; init; }

    /// <summary>How many devices this gateway shows.</summary>
    public required long SpeaksFor { get; init; }

    /// <summary>The entries of [mqtt] commands that match nothing.</summary>
    public required IReadOnlyList<string> UnmatchedCommands { get; init; }
}
