namespace EdgeNode.Api;

public sealed record MailStatus : JsonRecord
{
    public required long Unread { get; init; }

    /// <summary>Sent messages that have no receipt yet.</summary>
    public required long Waiting { get; init; }

    /// <summary>What this node's own mail takes of the quota.</summary>
    public required long Bytes { get; init; }

    public required long CarriedBytes { get; init; }

    /// <summary>Messages in named boxes.</summary>
    public long InBoxes { get; init; }

    /// <summary>The size of the attached files that are on their way here.</summary>
    public long ArrivingBytes { get; init; }
}
