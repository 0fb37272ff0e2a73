using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Daemon.Backup;

/// <summary>
/// The copy of the store that a backup reads. What a node that was killed while making one left behind goes at start.
/// </summary>
internal sealed class StoreCopy(Store store, NodeOptions options, ILogger<StoreCopy> log) : IHostedService
{
    private const string Name = "backup.db";

    /// <summary>What the copy leaves free, so that mail is still taken.</summary>
    private const long Margin = 16 * ByteSize.MiB;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            Delete();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            log.LogWarning("Cannot delete what an unfinished backup left: {Reason}", e.Message);
        }

        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>
    /// The copy has no name by the time it is read, so its room is free again however the rest of the backup ends.
    /// </summary>
    public FileStream Open()
    {
        Delete();
        if (new DriveInfo(options.State.Data).AvailableFreeSpace < store.Bytes + Margin)
        {
            throw EdgeNodeException.OverCapacity(
                $"A backup needs {ByteSize.Format(store.Bytes + Margin)} free on the node's disk for a moment. "
                    + "Free some space.");
        }

        try
        {
            var path = Path.Combine(options.State.Data, Name);
            store.CopyTo(path);
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Delete, 0);
        }
        finally
        {
            Delete();
        }
    }

    /// <summary>With SQLite's journal beside it.</summary>
    private void Delete() => Array.ForEach(Directory.GetFiles(options.State.Data, Name + "*"), File.Delete);
}
