namespace EdgeNode.Api;

public sealed record RagQueryRequest : JsonRecord
{
    public required string Corpus { get; init; }

    /// <summary>The member that holds the corpus. Without it, that is found.</summary>
    public string? Node { get; init; }

    /// <summary>Up to 2,000 characters.</summary>
    public required string Query { get; init; }

    /// <summary>How many passages, from 1 to 20; 5 by default.</summary>
    public long? K { get; init; }

    /// <summary>Fields of the metadata that must match. min_X and max_X bound X, and a list gives choices.</summary>
    public JsonObject? Filter { get; init; }

    /// <summary>True by default.</summary>
    public bool? IncludeText { get; init; }
}

public sealed record RagQueryAnswer : JsonRecord
{
    public required RagQueryInfo Output { get; init; }

    public required SearchMeta Meta { get; init; }
}

public sealed record RagQueryInfo : JsonRecord
{
    /// <summary>The best first.</summary>
    public required IReadOnlyList<PassageInfo> Chunks { get; init; }
}

public sealed record PassageInfo : JsonRecord
{
    /// <summary>From 1.</summary>
    public long Rank { get; init; }

    /// <summary>From 0 to 1.</summary>
    public double Score { get; init; }

    public required PassageSourceInfo Metadata { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Text { get; init; }
}

/// <summary>A passage's document, and its place there. A bridge's provider may leave out any of it.</summary>
public sealed record PassageSourceInfo : JsonRecord
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Language { get; init; }

    /// <summary>Such as markdown or pdf.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Format { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? FileName { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Encoding { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? DocCid { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? DocTitle { get; init; }

    public long? Page { get; init; }

    /// <summary>The headings above it, parted by ›.</summary>
    public string? Section { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ChunkId { get; init; }

    /// <summary>Whatever else was said of the document when it was added.</summary>
    [JsonExtensionData]
    public JsonObject? Others { get; init; }
}

/// <summary>How something was searched, and by whom.</summary>
public sealed record SearchMeta : JsonRecord
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Corpus { get; init; }

    /// <summary>keywords, or hybrid when meaning was compared too.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Search { get; init; }

    /// <summary>Null when only words were compared.</summary>
    public string? EmbeddingModel { get; init; }

    /// <summary>Why meaning was not compared, or not for everything.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? SearchNote { get; init; }

    /// <summary>How long the serving node took.</summary>
    public double Ms { get; init; }

    public required string ServedBy { get; init; }

    public required string ServedByName { get; init; }

    /// <summary>The providers that were tried before.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<SearchFailoverInfo>? FailedOverFrom { get; init; }

    /// <summary>True when a bridge's provider answered. Only then are the next two fields there.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Foreign { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Unverified { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Unencrypted { get; init; }
}

public sealed record SearchFailoverInfo : JsonRecord
{
    public required string Node { get; init; }

    public required string Error { get; init; }
}
