using System.Globalization;
using EdgeNode.Core.Settings;

namespace EdgeNode.Mail;

/// <summary>The <c>[mail]</c> settings.</summary>
public sealed record MailOptions
{
    public const string IntervalVariable = "DWO_DELIVERY_INTERVAL";
    public const int MiB = 1024 * 1024;

    public static readonly TimeSpan DefaultLife = TimeSpan.FromHours(24);
    public static readonly TimeSpan MaxLife = TimeSpan.FromDays(365);

    /// <summary>The first step of the <see cref="RetrySchedule"/>.</summary>
    public TimeSpan RetryInterval { get; init; } = TimeSpan.FromSeconds(10);

    public long QuotaBytes { get; init; } = 256 * MiB;

    /// <summary>The part of the quota that others' mail may take. Zero makes the node no carrier.</summary>
    public long CarryBytes { get; init; } = 64 * MiB;

    /// <summary>How many of the linked members get a copy while the recipient is away.</summary>
    public int Carriers { get; init; } = 2;

    /// <summary>Where attached files are kept. Without it the node neither sends nor takes any.</summary>
    public string? AttachmentFolder { get; init; }

    public static MailOptions Read(SettingsTable root)
    {
        var mail = root.Section("mail");
        var interval = ReadRetrySeconds(mail);
        var quota = mail.Integer("quota_mib", 256, 1, 1_000_000);
        return new MailOptions
        {
            RetryInterval = TimeSpan.FromSeconds(interval),
            QuotaBytes = (long)quota * MiB,
            CarryBytes = (long)mail.Integer("carry_mib", Math.Min(64, quota / 4), 0, quota) * MiB,
            Carriers = mail.Integer("carriers", 2, 0, 8),
        };
    }

    private static double ReadRetrySeconds(SettingsTable mail)
    {
        const string Key = "retry_seconds";
        const double Shortest = 0.01;
        const double Longest = 86_400;
        var fromFile = mail.Number(Key, 10, Shortest, Longest);
        if (mail.Variable(IntervalVariable) is not { } text)
        {
            return fromFile;
        }

        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds);
        if (!isNumber || seconds is not (>= Shortest and <= Longest))
        {
            mail.Reject(Key, $"comes from {IntervalVariable}, which must be a number of seconds from 0.01 to 86400");
            return fromFile;
        }

        mail.Show(Key, seconds);
        return seconds;
    }
}
