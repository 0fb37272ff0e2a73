using EdgeNode.Community.Pairing;
using EdgeNode.Core.Settings;

namespace EdgeNode.Community;

/// <summary>The sections [pairing] and [log].</summary>
public sealed record CommunitySettings
{
    /// <summary>The code printed on the board's label, folded. It is valid only while a window is open.</summary>
    public string? LabelCode { get; init; }

    public long MaxLogBytes { get; init; } = 128L << 20;

    /// <summary>How long an anchor keeps content events before it moves the horizon past them.</summary>
    public int RetentionDays { get; init; } = 30;

    public static CommunitySettings Read(SettingsTable root)
    {
        var pairing = root.Section("pairing");
        var log = root.Section("log");
        var label = pairing.Secret("label_code");
        if (label is not null && PairingCode.TryFold(label) is null)
        {
            pairing.Reject("label_code", "must have six letters and digits, such as \"7KQ-M2X\". U is not used.");
        }

        return new CommunitySettings
        {
            LabelCode = label is null ? null : PairingCode.TryFold(label),
            MaxLogBytes = (long)log.Integer("max_mb", 128, 1, 65536) << 20,
            RetentionDays = log.Integer("retention_days", 30, 1, 3650),
        };
    }
}
