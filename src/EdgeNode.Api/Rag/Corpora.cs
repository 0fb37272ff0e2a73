namespace EdgeNode.Api;

/// <summary>A corpus of a node that does not answer has a problem in place of its numbers.</summary>
public sealed record CorpusInfo : JsonRecord
{
    public string? Name { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Docs { get; init; }

    /// <summary>How many passages it has.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Chunks { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? SizeBytes { get; init; }

    public string? LanguageMajority { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Problem { get; init; }

    /// <summary>The name of the node that holds it.</summary>
    public required string Node { get; init; }
}

public sealed record DocumentsRequest : JsonRecord
{
    public required string Corpus { get; init; }

    /// <summary>The member that holds the corpus. Without it, that is found.</summary>
    public string? Node { get; init; }
}

public sealed record DocumentInfo : JsonRecord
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

    public required string DocCid { get; init; }

    public required string DocTitle { get; init; }

    /// <summary>Whatever else was said of the document when it was added.</summary>
    [JsonExtensionData]
    public JsonObject? Others { get; init; }
}

public sealed record DocumentRemoveRequest : JsonRecord
{
    public required string Corpus { get; init; }

    /// <summary>The member that holds the corpus. Without it, that is found.</summary>
    public string? Node { get; init; }

    /// <summary>The document's id, or its start. Without it, the whole corpus goes.</summary>
    public string? DocCid { get; init; }
}

public sealed record DocumentRemoveAnswer : JsonRecord
{
    /// <summary>How many documents went.</summary>
    public required long Removed { get; init; }
}
