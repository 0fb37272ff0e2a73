namespace EdgeNode.Api;

public sealed record FileFetchRequest : JsonRecord
{
    /// <summary>The file's id, or at least its first six digits if this node knows the file.</summary>
    public required string Cid { get; init; }

    /// <summary>A member that holds it and may not be linked.</summary>
    public string? From { get; init; }

    public bool Pin { get; init; }
}

/// <summary>A line of progress has bytes and sources. The last line is the file, and has its cid.</summary>
public sealed record FileFetchInfo : JsonRecord
{
    /// <summary>How much has arrived.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Bytes { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Cid { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }

    public required long SizeBytes { get; init; }

    /// <summary>How many members are sending it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Sources { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Complete { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Pinned { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Shared { get; init; }
}

public sealed record FilePutRequest : JsonRecord
{
    /// <summary>The file's id, or at least its first six digits if this node knows the file.</summary>
    public required string Cid { get; init; }

    /// <summary>The member that is to keep it.</summary>
    public required string Node { get; init; }
}

public sealed record FilePutAnswer : JsonRecord
{
    public required string Cid { get; init; }

    public required bool Complete { get; init; }

    /// <summary>How many chunks the member still lacks.</summary>
    public required long Lacking { get; init; }
}

public sealed record FileAdvertiseRequest : JsonRecord
{
    /// <summary>A member's name, id or the start of its id.</summary>
    public required string Node { get; init; }
}

public sealed record FileAdvertiseAnswer : JsonRecord
{
    /// <summary>How many files the member noted.</summary>
    public required long Recorded { get; init; }
}
