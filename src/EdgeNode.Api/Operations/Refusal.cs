namespace EdgeNode.Api;

/// <summary>The answer to a request that failed. Once a stream has begun, it comes as the last line.</summary>
public sealed record Refusal : JsonRecord
{
    /// <summary>A stable code, such as not_found.</summary>
    public required string Error { get; init; }

    /// <summary>The cause and the next step, for people.</summary>
    public required string Message { get; init; }

    /// <summary>How long to wait before the call is made again.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? RetryAfterMs { get; init; }

    /// <summary>The versions of the capability that are on offer.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? AltCapabilities { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? SchemaHashExpected { get; init; }

    /// <summary>True when the call certainly did not run.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool NotStarted { get; init; }

    /// <summary>True when the provider wants the same call again with the caller's signature.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WantsSignature { get; init; }

    /// <summary>
    /// True when a call's not_found is about the capability itself, and not about what its input names.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool NotOffered { get; init; }
}
