namespace EdgeNode.Api;

public sealed record BlockId : JsonRecord
{
    /// <summary>A SHA-256 CID, which starts with ba or Qm.</summary>
    public required string Cid { get; init; }
}

public sealed record BlockInfo : JsonRecord
{
    public const long MaxSize = 2 * 1024 * 1024;

    public required string Cid { get; init; }

    /// <summary>In bytes: 2 MiB at most.</summary>
    public required long Size { get; init; }
}

public sealed record PinnedBlockInfo : JsonRecord
{
    public required string Cid { get; init; }

    /// <summary>In bytes.</summary>
    public required long Size { get; init; }

    /// <summary>put, or the name under which the node keeps it, such as profile or rooms/general/manifest.</summary>
    public required string Reason { get; init; }
}
