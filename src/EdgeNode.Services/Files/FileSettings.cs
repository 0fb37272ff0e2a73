using EdgeNode.Core.Settings;

namespace EdgeNode.Services.Files;

/// <param name="QuotaBytes">The most that files and blocks may take together.</param>
/// <param name="KeepFreeBytes">What files leave free on the disk, so that mail and the log always have room.</param>
public sealed record FileSettings(long QuotaBytes = 4096 * ByteSize.MiB, long KeepFreeBytes = 384 * ByteSize.MiB)
{
    public static FileSettings Read(SettingsTable files)
    {
        var defaults = new FileSettings();
        long Mebibytes(string key, long fallback) => files.Integer(key, (int)(fallback / ByteSize.MiB), 0, int.MaxValue) * ByteSize.MiB;
        return new FileSettings(Mebibytes("quota_mib", defaults.QuotaBytes), Mebibytes("keep_free_mib", defaults.KeepFreeBytes));
    }
}
