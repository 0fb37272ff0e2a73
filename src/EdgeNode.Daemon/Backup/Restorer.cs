using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Platform.Backup;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Backup;

/// <summary>
/// Unpacks a backup beside the node's state, and hands it to <see cref="PendingState"/> only when all of it has proved
/// good.
/// </summary>
internal sealed class Restorer(NodeOptions options, DataKey dataKey)
{
    public const string SettingsName = "restored-settings.toml";

    /// <summary>
    /// The root key's secret is a seed, and then a byte that says whether it has been saved elsewhere.
    /// </summary>
    private const string RootName = "root";
    private const byte RootIsSaved = 1;

    private const long Margin = 16 * ByteSize.MiB;

    public static EdgeNodeException WouldReplace() => new(
        BackupApi.InUse,
        "Restoring replaces this node's identity, mail and files with the backup's. Add --replace if you mean that.");

    /// <param name="mayLoseRoot">The node knows that it has no root key whose loss would matter.</param>
    public async Task<RestoreAnswer> StageAsync(
        Stream input, string passphrase, bool mayLoseRoot, CancellationToken cancel)
    {
        using var reader = await BackupReader.OpenAsync(input, passphrase, cancel);
        if (await reader.NextAsync(cancel) is not { Name: BackupEntry.About } first)
        {
            throw BackupFormat.Damaged();
        }

        var about = BackupAbout.Parse(await reader.ReadAsync(first, cancel));
        RequireSameDataKey(about);
        var staged = PendingState.Begin(options.State);
        try
        {
            var settings = await UnpackAsync(reader, staged, cancel);
            if (!File.Exists(staged.Database))
            {
                throw BackupFormat.Damaged();
            }

            // Loading the keys proves that the node can start with them.
            var keys = new SecretFiles(staged.Keys, dataKey);
            Identity.LoadOrCreate(staged, keys).Dispose();
            Store.Renew(staged.Database);
            var sameNode = KeepPresentKeys(keys);
            if (!mayLoseRoot)
            {
                RefuseToLoseRoot(keys);
            }

            var laidAside = KeepSettings(settings);
            PendingState.Commit(options.State, keepFolder: sameNode ? BlobStore.FolderName : null);
            return new RestoreAnswer
            {
                Id = about.Id,
                Name = about.Name,
                Version = about.Version,
                MadeAt = about.MadeAt,
                Settings = laidAside,
            };
        }
        finally
        {
            PendingState.Abandon(options.State);
        }
    }

    private static bool IsKeyName(string name) =>
        name.Length is > 0 and <= Limits.NameLength && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_');

    private static bool IsAttachmentName(string name) => name is [>= '1' and <= '9', ..] && !name.Any(char.IsControl);

    private static async Task SaveAsync(BackupReader reader, BackupEntry entry, string path, CancellationToken cancel)
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(path)!, StateFolder.OwnerOnly).FullName;
        if (new DriveInfo(folder).AvailableFreeSpace - Margin < entry.Size)
        {
            throw EdgeNodeException.OverCapacity(
                "The backup does not fit on this disk beside the present state. Nothing was changed; free some space.");
        }

        var privately = new FileStreamOptions
        {
            Mode = FileMode.Create,
            Access = FileAccess.Write,
            UnixCreateMode = AtomicFile.Private,
        };
        await using var file = new FileStream(path, privately);
        await reader.CopyAsync(entry, file, cancel);
        file.Flush(flushToDisk: true);
        Posix.SyncFolder(folder);
    }

    private static byte[]? TryRead(SecretFiles keys, string name)
    {
        try
        {
            return keys.Read(name);
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    private void RequireSameDataKey(BackupAbout about)
    {
        try
        {
            dataKey.Open(Convert.FromBase64String(about.DataKeyCheck));
        }
        catch (Exception e) when (e is EdgeNodeException or FormatException)
        {
            throw EdgeNodeException.BadRequest(
                $"The backup's mail is encrypted under a data key. Give this node the same {DataKey.Variable} first.");
        }
    }

    /// <summary>An entry's name only chooses among places that are fixed here.</summary>
    /// <returns>The settings file, if it has one.</returns>
    private async Task<byte[]?> UnpackAsync(BackupReader reader, StateFolder staged, CancellationToken cancel)
    {
        byte[]? settings = null;
        while (await reader.NextAsync(cancel) is { } entry)
        {
            switch (entry.Name.Split('/'))
            {
                case [BackupEntry.Settings]:
                    settings = await reader.ReadAsync(entry, cancel);
                    break;
                case [BackupEntry.Keys, var key] when IsKeyName(key):
                    new SecretFiles(staged.Keys, dataKey).Write(key, await reader.ReadAsync(entry, cancel));
                    break;
                case [BackupEntry.Database]:
                    await SaveAsync(reader, entry, staged.Database, cancel);
                    break;
                case [BackupEntry.Files, var hex] when Cid.TryParse(hex, out var id):
                    await SaveAsync(reader, entry, Path.Combine(staged.Data, BlobStore.FolderName, id.Hex), cancel);
                    break;
                case [BackupEntry.Attachments, var file] when IsAttachmentName(file):
                    var attachment = Path.Combine(staged.Data, Mail.MailFeature.AttachmentFolder, file);
                    await SaveAsync(reader, entry, attachment, cancel);
                    break;
                default:
                    throw BackupFormat.Damaged();
            }
        }

        return settings;
    }

    /// <summary>
    /// On the node that made the backup, present keys win: an old backup must not make a board that has an owner free
    /// to take.
    /// </summary>
    private bool KeepPresentKeys(SecretFiles restored)
    {
        var present = new SecretFiles(options.State.Keys, dataKey);
        if (!TryRead(present, Identity.FileName).AsSpan().SequenceEqual(restored.Read(Identity.FileName)))
        {
            return false;
        }

        foreach (var name in present.Names)
        {
            if (TryRead(present, name) is { } value)
            {
                restored.Write(name, value);
            }
        }

        return true;
    }

    private void RefuseToLoseRoot(SecretFiles restored)
    {
        if (TryRead(new SecretFiles(options.State.Keys, dataKey), RootName) is not [.., not RootIsSaved] present)
        {
            return;
        }

        if (restored.Read(RootName) is [_, ..] kept && kept.AsSpan(..^1).SequenceEqual(present.AsSpan(..^1)))
        {
            return;
        }

        throw new EdgeNodeException(
            ErrorCodes.BadState,
            "A root key exists only on this node, and this backup would erase it. Nothing was changed. "
                + "Save it first, with `edgenode root export FILE`. "
                + $"If that cannot be done, stop the node and move {options.State.Keys} to a safe place.");
    }

    /// <summary>
    /// Settings name pins, ports and programs of one machine, so they are laid aside for a person and never applied.
    /// </summary>
    private string? KeepSettings(byte[]? settings)
    {
        if (settings is null || ArePresentSettings(settings))
        {
            return null;
        }

        AtomicFile.Write(options.State[SettingsName], settings);
        return options.State[SettingsName];
    }

    /// <summary>Never for a former owner's, or one backup after another could try guesses at their passwords.</summary>
    private bool ArePresentSettings(byte[] settings) =>
        !SettingsHold.Lasts(options.State)
        && File.Exists(options.SettingsPath)
        && File.ReadAllBytes(options.SettingsPath).AsSpan().SequenceEqual(settings);
}
