namespace EdgeNode.Api;

/// <summary>Saving a whole node under a passphrase, and bringing it back.</summary>
public static class BackupApi
{
    public const string PassphraseHeader = "X-EdgeNode-Passphrase";
    public const string LeftOutHeader = "X-EdgeNode-Left-Out";

    /// <summary>The code of a refusal to restore over a node that has members or files.</summary>
    public const string InUse = "in_use";

    /// <summary>The code of a refusal to make a backup that was to be whole.</summary>
    public const string FileDamaged = "file_damaged";

    public static OperationSet All { get; } = new("Node");

    public static DownloadOperation<BackupRequest> Backup { get; } = All.Download<BackupRequest>(
        HttpMethod.Post,
        "/v1/backup",
        Role.Admin,
        "Download an encrypted backup",
        new() { AnswerHeaders = [new(LeftOutHeader, "The damaged files that it lacks, if any; percent-encoded")] });

    public static UploadOperation<RestoreRequest, RestoreAnswer> Restore { get; } =
        All.Upload<RestoreRequest, RestoreAnswer>(
            "/v1/restore",
            Role.Admin,
            "Upload a backup, and restart as the node that it holds",
            new() { RequestHeaders = [new(PassphraseHeader, "Percent-encoded")] });
}

public sealed record BackupRequest : JsonRecord
{
    /// <summary>Eight characters or more.</summary>
    public required string Passphrase { get; init; }

    /// <summary>Whether the content of pinned and attached files goes in. It does by default.</summary>
    public bool? Files { get; init; }

    /// <summary>Refuse to make a backup that lacks damaged files.</summary>
    public bool? Whole { get; init; }
}

public sealed record RestoreRequest : JsonRecord
{
    /// <summary>Restore even over a node that has a community or files.</summary>
    public bool Replace { get; init; }
}

/// <summary>The node that the backup holds.</summary>
public sealed record RestoreAnswer : JsonRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    /// <summary>The release that made the backup.</summary>
    public required string Version { get; init; }

    /// <summary>In RFC 3339; null if the node did not know the date.</summary>
    public string? MadeAt { get; init; }

    /// <summary>
    /// Where its settings were laid aside, if they differ from the present ones. They are not applied.
    /// </summary>
    public string? Settings { get; init; }
}
