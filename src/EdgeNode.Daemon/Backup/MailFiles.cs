using EdgeNode.Core.Text;
using EdgeNode.Mail;
using EdgeNode.Platform.Backup;

namespace EdgeNode.Daemon.Backup;

/// <summary>
/// The files of a backup that are attached to mail. No other node can mend one, since a sender keeps no copy after
/// delivery.
/// </summary>
internal sealed class MailFiles(Attachments attachments)
{
    private const int MostMentioned = 5;

    /// <summary>Reads every file through.</summary>
    /// <returns>The names of those that are damaged or gone, for a person; empty if none is.</returns>
    public async Task<string> MentionDamagedAsync(CancellationToken cancel)
    {
        var damaged = new List<AttachedFile>();
        foreach (var file in attachments.All())
        {
            await using var content = await Attachments.OpenCheckedAsync(file, cancel);
            if (content is null)
            {
                damaged.Add(file);
            }
        }

        // One that went with its message meanwhile is not damaged.
        var remaining = attachments.All().Select(file => file.Number).ToHashSet();
        damaged.RemoveAll(file => !remaining.Contains(file.Number));
        var names = damaged.Take(MostMentioned).Select(file => $"{Printable.Excerpt(file.Name)} (attached to mail)");
        var more = damaged.Count > MostMentioned ? $" and {damaged.Count - MostMentioned} more" : null;
        return string.Join(", ", names) + more;
    }

    public async Task WriteAsync(BackupWriter writer, CancellationToken cancel)
    {
        foreach (var file in attachments.All())
        {
            await using var content = await Attachments.OpenCheckedAsync(file, cancel);
            if (content is not null)
            {
                await writer.AddAsync($"{BackupEntry.Attachments}/{Path.GetFileName(file.Path)}", content, cancel);
            }
        }
    }
}
