using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using EdgeNode.Platform.Backup;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Backup;

/// <summary>
/// Writes a running node's keys, store, settings, and pinned and attached files as one encrypted stream. The node works
/// on meanwhile.
/// </summary>
internal sealed class BackupMaker(
    LocalNode local,
    SecretFiles secrets,
    DataKey dataKey,
    StoreCopy store,
    PinnedFiles files,
    MailFiles attached,
    MeshClock clock,
    NodeOptions options)
{
    /// <summary>Checks every file, and mends those that other nodes hold.</summary>
    public async Task<LeftOut> FindDamagedAsync(CancellationToken cancel)
    {
        var pinned = await files.MendAsync(cancel);
        var inMail = await attached.MentionDamagedAsync(cancel);
        return new LeftOut(pinned, $"{StoredFile.Mention(pinned)}; {inMail}".Trim(';', ' '));
    }

    public async Task WriteAsync(
        Stream output, string passphrase, bool withFiles, LeftOut leftOut, CancellationToken cancel)
    {
        // What can be refused comes before the first byte.
        var keys = ReadKeys();
        await using var database = store.Open();
        using var writer = BackupWriter.Create(output, passphrase);

        await writer.AddAsync(BackupEntry.About, Describe().ToUtf8(), cancel);
        foreach (var (name, value) in keys)
        {
            await writer.AddAsync($"{BackupEntry.Keys}/{name}", value, cancel);
        }

        // After a reset they are the former owner's, with their passwords.
        if (File.Exists(options.SettingsPath) && !SettingsHold.Lasts(options.State))
        {
            var settings = await File.ReadAllBytesAsync(options.SettingsPath, cancel);
            await writer.AddAsync(BackupEntry.Settings, settings, cancel);
        }

        await writer.AddAsync(BackupEntry.Database, database, cancel);
        if (withFiles)
        {
            await files.WriteAsync(writer, leftOut.Pinned, cancel);
            await attached.WriteAsync(writer, cancel);
        }

        await writer.FinishAsync(cancel);
    }

    private OrderedDictionary<string, byte[]> ReadKeys()
    {
        var keys = new OrderedDictionary<string, byte[]>();
        foreach (var name in secrets.Names)
        {
            if (secrets.Read(name) is { } value)
            {
                keys[name] = value;
            }
        }

        return keys;
    }

    private BackupAbout Describe() => new(
        local.Id.ToString(),
        local.Name,
        Product.Version,
        MadeAt: clock.Now is { } now ? Rfc3339.Format(now) : null,
        DataKeyCheck: Convert.ToBase64String(dataKey.Seal([0])));
}

/// <summary>The damaged files that a backup lacks.</summary>
/// <param name="Names">Those and the damaged attachments, for a person. Empty when the backup is whole.</param>
internal sealed record LeftOut(List<StoredFile> Pinned, string Names)
{
    public static LeftOut Nothing => new([], string.Empty);
}
