namespace EdgeNode.Api;

public sealed record DocumentAddRequest : JsonRecord
{
    /// <summary>The file's name.</summary>
    public string? Name { get; init; }

    public required IngestRequest Input { get; init; }
}

/// <summary>What it says of the document overrides what the document says itself.</summary>
public sealed record IngestRequest : JsonRecord
{
    public required string Corpus { get; init; }

    /// <summary>The member that is to hold it. By default, whichever has the corpus, or else this node.</summary>
    public string? Node { get; init; }

    /// <summary>A file's id, or its start.</summary>
    public string? DocCid { get; init; }

    /// <summary>The document itself, in place of a file.</summary>
    public string? Text { get; init; }

    public string? Title { get; init; }

    /// <summary>Such as de.</summary>
    public string? Language { get; init; }

    /// <summary>For text that is not Unicode, such as windows-1251.</summary>
    public string? Encoding { get; init; }

    /// <summary>Any fields for filters, up to 4 KiB.</summary>
    public JsonObject? Metadata { get; init; }

    /// <summary>Removes earlier documents that came from a file of the same name.</summary>
    public bool Replace { get; init; }
}

public sealed record IngestAnswer : JsonRecord
{
    public required IngestInfo Output { get; init; }

    public required IngestMeta Meta { get; init; }
}

public sealed record IngestInfo : JsonRecord
{
    public required string DocCid { get; init; }

    public string? Title { get; init; }

    public required long ChunksIndexed { get; init; }

    /// <summary>Four characters count as a token.</summary>
    public long TokensIndexed { get; init; }

    /// <summary>The corpus had it already, so nothing changed.</summary>
    public bool WasDuplicate { get; init; }
}

public sealed record IngestMeta : JsonRecord
{
    public string? Corpus { get; init; }

    /// <summary>Null when nothing was written to the community's log.</summary>
    public string? IngestEventId { get; init; }

    /// <summary>What could not be read of the document.</summary>
    public string? Warning { get; init; }

    /// <summary>Why some of it is found only by its words for now.</summary>
    public string? SearchNote { get; init; }

    /// <summary>How long the serving node took.</summary>
    public double Ms { get; init; }

    public required string ServedBy { get; init; }

    public required string ServedByName { get; init; }
}
