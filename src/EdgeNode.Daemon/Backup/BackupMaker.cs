using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Backup;

/// <summary>Writes a running node's keys, store, settings, and pinned and attached files as one encrypted stream. The node works on meanwhile.</summary>
internal sealed class BackupMaker(
    LocalNode local, SecretFiles secrets, DataKey dataKey, StoreCopy store, PinnedFiles files, MailFiles attached, MeshClock clock, NodeOptions options)
{
    public const string About = "about", Settings = "settings", Database = "store", Keys = "keys", Files = "files", Attachments = "attachments";

    /// <param name="leftOut">What <see cref="PinnedFiles.MendAsync"/> could not mend.</param>
    public async Task WriteAsync(Stream output, string passphrase, bool withFiles, List<StoredFile> leftOut, CancellationToken cancel)
    {
        var keys = secrets.Names.Select(name => (Name: name, Value: secrets.Read(name))).ToList();
        await using var database = store.Open();
        using var writer = new BackupFormat.Writer(output, passphrase);
        Task AddAsync(string name, byte[] content) => writer.AddAsync(name, new MemoryStream(content), cancel);

        await AddAsync(About, new JsonObject
        {
            ["id"] = local.Id.ToString(),
            ["name"] = local.Name,
            ["version"] = Product.Version,
            ["made_at"] = clock.Now is { } now ? Rfc3339.Format(now) : null,
            ["data_key_check"] = Convert.ToBase64String(dataKey.Seal([0])),
        }.ToUtf8());
        foreach (var (name, value) in keys.Where(key => key.Value is not null))
        {
            await AddAsync($"{Keys}/{name}", value!);
        }

        // After a reset they are the former owner's, with their passwords.
        if (File.Exists(options.SettingsPath) && !SettingsHold.Lasts(options.State))
        {
            await AddAsync(Settings, await File.ReadAllBytesAsync(options.SettingsPath, cancel));
        }

        await writer.AddAsync(Database, database, cancel);
        if (withFiles)
        {
            await files.WriteAsync(writer, leftOut, cancel);
            await attached.WriteAsync(writer, cancel);
        }

        await writer.FinishAsync(cancel);
    }
}
