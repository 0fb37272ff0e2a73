using EdgeNode.Core.Settings;

namespace EdgeNode.Services.Chat;

/// <summary>The <c>[chat]</c> settings.</summary>
public sealed record ChatSettings
{
    private const int MiB = 1024 * 1024;

    /// <summary>Whether senders are told that their messages were read.</summary>
    public bool ReadReceipts { get; init; } = true;

    /// <summary>How long a message waits for its recipient.</summary>
    public TimeSpan Life { get; init; } = TimeSpan.FromDays(7);

    public long HistoryBytes { get; init; } = 32 * MiB;

    public static ChatSettings Read(SettingsTable root)
    {
        var chat = root.Section("chat");
        return new ChatSettings
        {
            ReadReceipts = chat.Flag("read_receipts", true),
            Life = TimeSpan.FromDays(chat.Integer("life_days", 7, 1, 365)),
            HistoryBytes = (long)chat.Integer("history_mib", 32, 1, 100_000) * MiB,
        };
    }
}
