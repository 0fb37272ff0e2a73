namespace EdgeNode.Api;

/// <summary>A member, or a stranger nearby.</summary>
public sealed record PeerInfo : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>own, member or stranger.</summary>
    public required string Relation { get; init; }

    /// <summary>Whether it has been heard of lately.</summary>
    public required string State { get; init; }

    public bool Revoked { get; init; }

    /// <summary>Its bandwidth profile: minimal, constrained or full.</summary>
    public string? Profile { get; init; }

    public required bool Linked { get; init; }

    /// <summary>What the link runs over.</summary>
    public string? Path { get; init; }

    /// <summary>The member that relays the link.</summary>
    public string? Via { get; init; }

    public double? RttMs { get; init; }

    public string? Url { get; init; }

    /// <summary>How long ago it was last heard.</summary>
    public long? SilentSeconds { get; init; }

    public required bool PairingOpen { get; init; }

    /// <summary>When it is next dialled, while there is no link.</summary>
    public double? NextAttemptSeconds { get; init; }

    /// <summary>Why the last dial failed.</summary>
    public string? LastFailure { get; init; }

    /// <summary>How many messages wait here for it.</summary>
    public long MailWaiting { get; init; }

    /// <summary>
    /// What its mailbox can do: lanes, boxes, attachments. Absent when the answering node has release 0.1.0.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Features { get; init; }
}
