using EdgeNode.Community.Members;
using EdgeNode.Platform.Backup;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Backup;

/// <summary>
/// One backup or restore runs at a time, since each needs a good part of a small board's memory for its key.
/// </summary>
internal sealed class BackupRoutes(
    BackupMaker maker, Restorer restorer, Membership membership, RootKey root, BlobStore blobs, Supervisor supervisor)
{
    private int _busy;

    private bool IsInUse => membership.Community is not null || blobs.Catalog.All().Count > 0;

    /// <summary>As on a new card that was claimed in the console only to be restored.</summary>
    private bool RootRulesNobody => root.IsHere && membership.Roster.All.Count() == 1;

    public void Map(ApiRoutes api)
    {
        api.Serve(BackupApi.Backup, BackUpAsync);
        api.Serve(BackupApi.Restore, RestoreAsync);
    }

    private static EdgeNodeException WouldBeWorse(LeftOut leftOut) => new(
        BackupApi.FileDamaged,
        $"Files are damaged or missing, and no node in reach has a good copy: {leftOut.Names}. "
            + "Nothing was written, since the earlier backup may have them. "
            + "Back up under another name, or add --skip-damaged.");

    private async Task BackUpAsync(BackupRequest request, ApiCall call)
    {
        var withFiles = request.Files ?? true;
        BackupFormat.CheckPassphrase(request.Passphrase);
        Enter();
        try
        {
            var leftOut = withFiles ? await maker.FindDamagedAsync(call.Cancel) : LeftOut.Nothing;
            var response = call.Http.Response;
            if (leftOut.Names.Length > 0)
            {
                if (request.Whole == true)
                {
                    throw WouldBeWorse(leftOut);
                }

                response.Headers[BackupApi.LeftOutHeader] = Uri.EscapeDataString(leftOut.Names);
            }

            response.ContentType = "application/octet-stream";
            await maker.WriteAsync(response.Body, request.Passphrase, withFiles, leftOut, call.Cancel);
        }
        finally
        {
            Leave();
        }
    }

    /// <summary>After a success the node stays busy, so that nothing else begins before its restart.</summary>
    private async Task<RestoreAnswer> RestoreAsync(RestoreRequest request, ApiCall call)
    {
        if (!request.Replace && IsInUse)
        {
            throw Restorer.WouldReplace();
        }

        Enter();
        try
        {
            var upload = call.Http.Request;
            var passphrase = Uri.UnescapeDataString(upload.Headers[BackupApi.PassphraseHeader].ToString());
            var mayLoseRoot = !root.IsOnlyHere || RootRulesNobody;
            var restored = await restorer.StageAsync(upload.Body, passphrase, mayLoseRoot, call.Cancel);

            // This runs whether or not the answer reaches the caller.
            call.Http.Response.OnCompleted(RestartAsync);
            return restored;
        }
        catch
        {
            Leave();
            throw;
        }
    }

    private Task RestartAsync()
    {
        supervisor.Restart();
        return Task.CompletedTask;
    }

    private void Leave() => Volatile.Write(ref _busy, 0);

    private void Enter()
    {
        if (Interlocked.Exchange(ref _busy, 1) == 1)
        {
            throw EdgeNodeException.OverCapacity(
                "Another backup or restore is under way. Try again when it has finished.");
        }
    }
}
