using EdgeNode.Community.Members;
using EdgeNode.Core.Http;
using EdgeNode.Services.Files;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Backup;

/// <summary>One backup or restore runs at a time, since each needs a good part of a small board's memory for its key.</summary>
internal sealed class BackupRoutes(
    BackupMaker maker, PinnedFiles files, MailFiles attached, Restorer restorer, Membership membership, RootKey root, BlobStore blobs, Supervisor supervisor)
{
    public const string PassphraseHeader = "X-EdgeNode-Passphrase";
    public const string InUse = "in_use";

    /// <summary>Names the damaged files that a backup lacks, percent-encoded.</summary>
    public const string LeftOutHeader = "X-EdgeNode-Left-Out";

    private const string FileDamaged = "file_damaged";

    private int _busy;

    /// <summary>As on a new card that was claimed in the console only to be restored.</summary>
    private bool RootRulesNobody => root.IsHere && membership.Roster.All.Count() == 1;

    public static EdgeNodeException WouldReplace() =>
        new(InUse, "Restoring replaces this node's identity, mail and files with the backup's. Add --replace if you mean that.");

    public async Task BackUpAsync(HttpContext context)
    {
        var input = await context.ReadJsonAsync();
        var passphrase = input.Text("passphrase");
        var withFiles = input.OptionalFlag("files") ?? true;
        var mustBeWhole = input.OptionalFlag("whole") ?? false;
        BackupFormat.CheckPassphrase(passphrase);
        Enter();
        try
        {
            var damaged = withFiles ? await files.MendAsync(context.RequestAborted) : [];
            var damagedInMail = withFiles ? await attached.MentionDamagedAsync(context.RequestAborted) : string.Empty;
            var leftOut = $"{StoredFile.Mention(damaged)}; {damagedInMail}".Trim(';', ' ');
            if (leftOut.Length > 0 && mustBeWhole)
            {
                throw WouldBeWorse(leftOut);
            }

            if (leftOut.Length > 0)
            {
                context.Response.Headers[LeftOutHeader] = Uri.EscapeDataString(leftOut);
            }

            context.Response.ContentType = "application/octet-stream";
            await maker.WriteAsync(context.Response.Body, passphrase, withFiles, damaged, context.RequestAborted);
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
            var passphrase = Uri.UnescapeDataString(request.Headers[PassphraseHeader].ToString());
            about = await restorer.StageAsync(request.Body, passphrase, mayLoseRoot: !root.IsOnlyHere || RootRulesNobody, context.RequestAborted);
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
            supervisor.Restart();
        }
    }

    private static EdgeNodeException WouldBeWorse(string damaged) => new(
        FileDamaged,
        $"Files are damaged or missing, and no node in reach has a good copy: {damaged}. "
        + "Nothing was written, since the earlier backup may have them. Back up under another name, or add --skip-damaged.");

    private void Enter()
    {
        if (Interlocked.Exchange(ref _busy, 1) == 1)
        {
            throw EdgeNodeException.OverCapacity("Another backup or restore is under way. Try again when it has finished.");
        }
    }
}
