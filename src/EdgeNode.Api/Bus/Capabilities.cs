namespace EdgeNode.Api;

public sealed record CapabilitiesRequest : JsonRecord
{
    /// <summary>Only what this member or bridged provider offers.</summary>
    public string? Node { get; init; }
}

/// <summary>One capability of one provider. The details are null while only its name has been announced.</summary>
public sealed record CapabilityInfo : JsonRecord
{
    public required string Name { get; init; }

    /// <summary>The provider's id, or the label of a bridged one.</summary>
    public required string Node { get; init; }

    public required string NodeName { get; init; }

    /// <summary>One of local, member and foreign.</summary>
    public required string Provider { get; init; }

    /// <summary>False when the provider would have to be dialled first.</summary>
    public required bool Linked { get; init; }

    public string? Version { get; init; }

    /// <summary>Who may use it: member, trusted, anchor, own, administrator or self.</summary>
    public string? Trust { get; init; }

    public string? Description { get; init; }

    /// <summary>What callers can choose the provider by.</summary>
    public JsonObject? Params { get; init; }

    public long? MaxConcurrent { get; init; }

    public string? SchemaHash { get; init; }
}

public static class ProviderKinds
{
    public const string Local = "local";
    public const string Member = "member";
    public const string Foreign = "foreign";
}

/// <summary>The capabilities that every node offers.</summary>
public static class BuiltInCapabilityNames
{
    /// <summary>Answers with its input.</summary>
    public const string Ping = "experimental.ping";

    /// <summary>Gives the schemas of the capability that its input names.</summary>
    public const string Describe = "experimental.describe";

    /// <summary>Serves the operations that may be asked from afar.</summary>
    public const string Admin = "experimental.admin";
}

public sealed record TokenRequest : JsonRecord
{
    /// <summary>The longest that a token can hold: 366 days.</summary>
    public const long MaxTtlSeconds = 366 * 24 * 60 * 60;

    public required string Capability { get; init; }

    /// <summary>The member who may use it. It is needed unless bearer is true.</summary>
    public string? Holder { get; init; }

    /// <summary>Whether whoever shows the token may use it.</summary>
    public bool Bearer { get; init; }

    /// <summary>The device that has the capability, if this one administers it; this one by default.</summary>
    public string? Node { get; init; }

    /// <summary>How long it holds; by default as the community's policy says, which starts as a day.</summary>
    public long? TtlSeconds { get; init; }
}

public sealed record TokenAnswer : JsonRecord
{
    /// <summary>The token as one word, to paste.</summary>
    public required string Token { get; init; }

    public required string ExpiresAt { get; init; }

    /// <summary>The signed token, as the body of a signed HTTP call takes it.</summary>
    public required JsonObject Object { get; init; }
}
