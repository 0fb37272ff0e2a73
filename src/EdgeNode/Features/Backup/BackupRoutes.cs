using EdgeNode.Core.Http;
using EdgeNode.Hosting;
using EdgeNode.Mesh;
using EdgeNode.Services.Files;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Features.Backup;

/// <summary>One backup or restore runs at a time, since each needs a good part of a small board's memory for its key.</summary>
internal sealed class BackupRoutes(BackupMaker maker, Restorer restorer, IMembership membership, BlobStore blobs, Daemon daemon)
{
    public const string PassphraseHeader = "X-EdgeNode-Passphrase";
    public const string InUse = "in_use";

    private int _busy;

    public static EdgeNodeException WouldReplace() =>
        new(InUse, "Restoring replaces this node's identity, mail and files with the backup's. Add --replace if you mean that.");

    public async Task BackUpAsync(HttpContext context)
    {
        var input = await context.ReadJsonAsync();
        Enter();
        try
        {
            context.Response.ContentType = "application/octet-stream";
            await maker.WriteAsync(context.Response.Body, input.Text("passphrase"), input.OptionalFlag("files") ?? true, context.RequestAborted);
        }
        finally
        {
            _busy = 0;
        }
    }

    public async Task RestoreAsync(HttpContext context)
    {
        var request = context.Request;
        if (!"true".Equals(request.Query["replace"], StringComparison.OrdinalIgnoreCase) && (membership.Community is not null || blobs.Catalog.All().Count > 0))
        {
            throw WouldReplace();
        }

        Enter();
        JsonObject about;
        try
        {
            about = await restorer.StageAsync(request.Body, Uri.UnescapeDataString(request.Headers[PassphraseHeader].ToString()), context.RequestAborted);
        }
        catch
        {
            _busy = 0;
            throw;
        }

        try
        {
            await context.WriteJsonAsync(about);
        }
        finally
        {
            daemon.Restart();
        }
    }

    private void Enter()
    {
        if (Interlocked.Exchange(ref _busy, 1) == 1)
        {
            throw EdgeNodeException.OverCapacity("Another backup or restore is under way. Try again when it has finished.");
        }
    }
}
