namespace EdgeNode.Api;

/// <summary>A call of a capability.</summary>
public sealed record CapabilityRequest : JsonRecord
{
    /// <summary>Its name, with or without "experimental.".</summary>
    public required string Capability { get; init; }

    /// <summary>The least version that will do; 1.0 by default.</summary>
    public string? Version { get; init; }

    public JsonObject? Input { get; init; }

    /// <summary>What to choose a provider by, such as its model.</summary>
    public JsonObject? Params { get; init; }

    /// <summary>
    /// The one member or bridged provider that may serve it. By default the token's node, or the best.
    /// </summary>
    public string? Node { get; init; }

    /// <summary>A capability token that lends it to this node, as its one word or as its object.</summary>
    public JsonNode? Token { get; init; }

    /// <summary>Any text. Calls of one session stay with one provider until it is idle for 10 minutes.</summary>
    public string? Session { get; init; }

    /// <summary>Only for a queued call: how long it may wait to start; a day by default.</summary>
    public double? TtlSeconds { get; init; }
}

public sealed record CallAnswer : JsonRecord
{
    public JsonNode? Output { get; init; }

    /// <summary>What the capability tells beside its output, and served_by, served_by_name and ms.</summary>
    public required JsonObject Meta { get; init; }
}

/// <summary>One line of a call's stream.</summary>
public sealed record CallFrame : JsonRecord
{
    /// <summary>The last event. Its data has the fields of a <see cref="CallAnswer"/>.</summary>
    public const string Done = "done";

    /// <summary>A piece of a model's answer. Its data has a text.</summary>
    public const string Token = "token";

    /// <summary>Such as token or progress. The last is done, whose data has the output and the meta.</summary>
    public required string Event { get; init; }

    public required JsonObject Data { get; init; }
}
