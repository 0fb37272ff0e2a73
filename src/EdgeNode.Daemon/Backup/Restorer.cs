using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Backup;

/// <summary>Unpacks a backup beside the node's state, and hands it to <see cref="PendingState"/> only when all of it has proved good.</summary>
internal sealed class Restorer(NodeOptions options, DataKey dataKey)
{
    public const string SettingsName = "restored-settings.toml";

    /// <summary>The root key's secret is a seed, and then a byte that says whether it has been saved elsewhere.</summary>
    private const string RootName = "root";
    private const byte RootIsSaved = 1;

    private const int MaxSmallEntry = 1024 * 1024;
    private const long Margin = 16 * ByteSize.MiB;

    /// <param name="mayLoseRoot">The node knows that it has no root key whose loss would matter.</param>
    /// <returns>What the backup says of itself.</returns>
    public async Task<JsonObject> StageAsync(Stream input, string passphrase, bool mayLoseRoot, CancellationToken cancel)
    {
        using var reader = await BackupFormat.Reader.OpenAsync(input, passphrase, cancel);
        var about = await reader.NextAsync(cancel) is (BackupMaker.About, var length)
            ? Check(StrictJson.ParseObject(await ReadAsync(reader, length, cancel)))
            : throw BackupFormat.Damaged();
        var staged = PendingState.Begin(options.State);
        try
        {
            var settings = await UnpackAsync(reader, staged, cancel);
            var keys = new SecretFiles(staged.Keys, dataKey);
            using var identity = File.Exists(staged.Database) ? Identity.LoadOrCreate(staged, keys) : throw BackupFormat.Damaged();
            Store.Renew(staged.Database);
            var sameNode = KeepPresentKeys(keys);
            if (!mayLoseRoot)
            {
                RefuseToLoseRoot(keys);
            }

            about["settings"] = KeepSettings(settings);
            PendingState.Commit(options.State, keepFolder: sameNode ? BlobStore.FolderName : null);
            return about;
        }
        finally
        {
            PendingState.Abandon(options.State);
        }
    }

    private static async Task<byte[]> ReadAsync(BackupFormat.Reader reader, long size, CancellationToken cancel)
    {
        var content = new MemoryStream();
        await reader.CopyAsync(size <= MaxSmallEntry ? size : throw BackupFormat.Damaged(), content, cancel);
        return content.ToArray();
    }

    private static async Task SaveAsync(BackupFormat.Reader reader, long size, string path, CancellationToken cancel)
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(path)!, StateFolder.OwnerOnly).FullName;
        if (new DriveInfo(folder).AvailableFreeSpace - Margin < size)
        {
            throw EdgeNodeException.OverCapacity("The backup does not fit on this disk beside the present state. Nothing was changed; free some space.");
        }

        await using var file = new FileStream(path, new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write, UnixCreateMode = AtomicFile.Private });
        await reader.CopyAsync(size, file, cancel);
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

    private JsonObject Check(JsonObject about)
    {
        if (Version.TryParse(about.Text("version"), out var made) && made > Version.Parse(Product.Version))
        {
            throw EdgeNodeException.BadRequest($"The backup is from EdgeNode {made}, and this is {Product.Version}. Install that release first.");
        }

        try
        {
            dataKey.Open(Convert.FromBase64String(about.Text("data_key_check")));
        }
        catch (Exception e) when (e is EdgeNodeException or FormatException)
        {
            throw EdgeNodeException.BadRequest($"The backup's mail is encrypted under a data key. Give this node the same {DataKey.Variable} first.");
        }

        about.Remove("data_key_check");
        return about;
    }

    /// <summary>An entry's name only chooses among places that are fixed here.</summary>
    /// <returns>The settings file, if it has one.</returns>
    private async Task<byte[]?> UnpackAsync(BackupFormat.Reader reader, StateFolder staged, CancellationToken cancel)
    {
        byte[]? settings = null;
        while (await reader.NextAsync(cancel) is var (name, size))
        {
            switch (name.Split('/'))
            {
                case [BackupMaker.Settings]:
                    settings = await ReadAsync(reader, size, cancel);
                    break;
                case [BackupMaker.Keys, { Length: > 0 and <= Limits.NameLength } key] when key.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_'):
                    new SecretFiles(staged.Keys, dataKey).Write(key, await ReadAsync(reader, size, cancel));
                    break;
                case [BackupMaker.Database]:
                    await SaveAsync(reader, size, staged.Database, cancel);
                    break;
                case [BackupMaker.Files, var hex] when Cid.TryParse(hex, out var id):
                    await SaveAsync(reader, size, Path.Combine(staged.Data, BlobStore.FolderName, id.Hex), cancel);
                    break;
                case [BackupMaker.Attachments, [>= '1' and <= '9', ..] file] when !file.Any(char.IsControl):
                    await SaveAsync(reader, size, Path.Combine(staged.Data, Mail.MailFeature.AttachmentFolder, file), cancel);
                    break;
                default:
                    throw BackupFormat.Damaged();
            }
        }

        return settings;
    }

    /// <summary>On the node that made the backup, present keys win: an old backup must not make a board that has an owner free to take.</summary>
    private bool KeepPresentKeys(SecretFiles restored)
    {
        var present = new SecretFiles(options.State.Keys, dataKey);
        var sameNode = TryRead(present, Identity.FileName).AsSpan().SequenceEqual(restored.Read(Identity.FileName));
        foreach (var name in sameNode ? present.Names : [])
        {
            if (TryRead(present, name) is { } value)
            {
                restored.Write(name, value);
            }
        }

        return sameNode;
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
            "A root key exists only on this node, and this backup would erase it. Nothing was changed. Save it first, with `edgenode root export FILE`. "
            + $"If that cannot be done, stop the node and move {options.State.Keys} to a safe place.");
    }

    /// <summary>Settings name pins, ports and programs of one machine, so they are laid aside for a person and never applied.</summary>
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
        !SettingsHold.Lasts(options.State) && File.Exists(options.SettingsPath) && File.ReadAllBytes(options.SettingsPath).AsSpan().SequenceEqual(settings);
}
