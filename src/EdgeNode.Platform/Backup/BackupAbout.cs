using EdgeNode.Api;

namespace EdgeNode.Platform.Backup;

/// <summary>What a backup says of itself.</summary>
/// <param name="MadeAt">Null if the node did not know the date.</param>
/// <param name="DataKeyCheck">In base64, a body that only the node's data key opens.</param>
internal sealed record BackupAbout(string Id, string Name, string Version, string? MadeAt, string DataKeyCheck)
    : JsonRecord
{
    /// <exception cref="EdgeNodeException">It is from a later release, whose fields may be others.</exception>
    public static BackupAbout Parse(ReadOnlySpan<byte> utf8)
    {
        var version = StrictRecords.Parse<Release>(utf8).Version;
        if (System.Version.TryParse(version, out var made) && made > System.Version.Parse(Product.Version))
        {
            throw EdgeNodeException.BadRequest(
                $"The backup is from EdgeNode {made}, and this is {Product.Version}. Install that release first.");
        }

        return StrictRecords.Parse<BackupAbout>(utf8);
    }

    public byte[] ToUtf8() => ApiJson.ToUtf8(this);

    /// <summary>The one field that every release has.</summary>
    internal sealed record Release(string Version) : JsonRecord;
}
