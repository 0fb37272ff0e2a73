namespace EdgeNode.Api;

public sealed record FileListRequest : JsonRecord
{
    /// <summary>Lists only what that member holds right now.</summary>
    public string? Node { get; init; }
}

/// <summary>Of another node's file that this one has not heard of, there is only the id.</summary>
public sealed record KnownFileInfo : JsonRecord
{
    public required string Cid { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? SizeBytes { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Complete { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Pinned { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Shared { get; init; }

    /// <summary>Whether this node has any of it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Here { get; init; }

    /// <summary>The names of the members that have pinned it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Holders { get; init; }
}

public sealed record FileUsageAnswer : JsonRecord
{
    public required long UsedBytes { get; init; }

    public required long QuotaBytes { get; init; }
}

public sealed record FileAddRequest : JsonRecord
{
    /// <summary>What others see it called.</summary>
    public string? Name { get; init; }

    /// <summary>Lets only the nodes that it is sent to read it.</summary>
    public bool Private { get; init; }
}

public sealed record StoredFileInfo : JsonRecord
{
    public required string Cid { get; init; }

    public required string Name { get; init; }

    public required long SizeBytes { get; init; }

    /// <summary>False while chunks are missing.</summary>
    public required bool Complete { get; init; }

    /// <summary>Collection leaves a pinned file alone.</summary>
    public required bool Pinned { get; init; }

    /// <summary>Whether every member may list and read it.</summary>
    public required bool Shared { get; init; }
}

public sealed record FileRequest : JsonRecord
{
    /// <summary>The file's id, or at least its first six digits if this node knows the file.</summary>
    public required string Cid { get; init; }
}

public sealed record FileAnswer : JsonRecord
{
    /// <summary>The file's whole id.</summary>
    public required string Cid { get; init; }
}

public sealed record FileCollectAnswer : JsonRecord
{
    public required long FreedBytes { get; init; }
}
