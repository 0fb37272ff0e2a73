namespace EdgeNode.Api;

public sealed record AskRequest : JsonRecord
{
    public required string Prompt { get; init; }

    /// <summary>By default the provider's first.</summary>
    public string? Model { get; init; }

    /// <summary>Standing instructions for the model.</summary>
    public string? System { get; init; }

    /// <summary>Answers from this corpus. The meta of the last event then has the sources.</summary>
    public string? Corpus { get; init; }

    /// <summary>The longest answer; 1024 by default.</summary>
    public long? MaxTokens { get; init; }

    /// <summary>The member or bridged provider that must answer.</summary>
    public string? Node { get; init; }
}
