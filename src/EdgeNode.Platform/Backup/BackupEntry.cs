using EdgeNode.Api;

namespace EdgeNode.Platform.Backup;

/// <summary>What stands before each file in a backup.</summary>
/// <param name="Name">One of the names here; after those of keys and files come a slash and the item's own.</param>
internal sealed record BackupEntry(string Name, long Size) : JsonRecord
{
    /// <summary>The first entry, which holds a <see cref="BackupAbout"/>.</summary>
    public const string About = "about";
    public const string Settings = "settings";
    public const string Database = "store";
    public const string Keys = "keys";
    public const string Files = "files";
    public const string Attachments = "attachments";

    public static BackupEntry Parse(ReadOnlySpan<byte> utf8) => StrictRecords.Parse<BackupEntry>(utf8);

    public byte[] ToUtf8() => ApiJson.ToUtf8(this);
}
