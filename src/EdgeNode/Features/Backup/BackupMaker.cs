using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Hosting;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Files;

namespace EdgeNode.Features.Backup;

/// <summary>Writes a running node's keys, store, settings and pinned files as one encrypted stream. The node works on meanwhile.</summary>
internal sealed class BackupMaker(LocalNode local, SecretFiles secrets, DataKey dataKey, Store store, BlobStore blobs, MeshClock clock, NodeOptions options)
{
    public const string About = "about", Settings = "settings", Database = "store", Keys = "keys", Files = "files";

    /// <summary>What the copy of the store leaves free, so that mail is still taken.</summary>
    private const long Margin = 16 * ByteSize.MiB;

    public async Task WriteAsync(Stream output, string passphrase, bool withFiles, CancellationToken cancel)
    {
        BackupFormat.CheckPassphrase(passphrase);
        var keys = secrets.Names.Select(name => (Name: name, Value: secrets.Read(name))).ToList();
        await using var database = CopyStore();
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

        if (File.Exists(options.SettingsPath))
        {
            await AddAsync(Settings, await File.ReadAllBytesAsync(options.SettingsPath, cancel));
        }

        await writer.AddAsync(Database, database, cancel);
        foreach (var file in blobs.Catalog.All().Where(file => withFiles && file is { Pinned: true, Complete: true }))
        {
            await using var content = blobs.OpenRaw(file.Id);
            await (content is null ? Task.CompletedTask : writer.AddAsync($"{Files}/{file.Id.Hex}", content, cancel));
        }

        await writer.FinishAsync(cancel);
    }

    /// <summary>The copy has no name by the time it is read, so nothing is left behind however the backup ends.</summary>
    private FileStream CopyStore()
    {
        var path = Path.Combine(options.State.Data, "backup.db");
        if (new DriveInfo(options.State.Data).AvailableFreeSpace < store.Bytes + Margin)
        {
            throw EdgeNodeException.OverCapacity($"A backup needs {ByteSize.Format(store.Bytes + Margin)} free on the node's disk for a moment. Free some space.");
        }

        try
        {
            File.Delete(path);
            store.CopyTo(path);
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Delete, 0);
        }
        finally
        {
            File.Delete(path);
        }
    }
}
