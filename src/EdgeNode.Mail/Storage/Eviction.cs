using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Frees the room that barred nodes took. What waits for a revoked one, and what is carried from or for any, goes at once: its sender
/// has no receipt, and so knows. What was signed for here may be honest mail, of a retired board or of one that the root key brings back.
/// That goes only when its room is over half full, and of the delivered messages a guaranteed share stays.
/// </summary>
internal sealed class Eviction(
    MailContext mail, Withdrawals withdrawals, CarriedMail carried, InboxTable inbox, FileFolder files, FailedMail failed, HealthBoard health, ILogger log)
{
    public const string Condition = "mail_evicted";

    private const long AfterFailure = 10_000;

    private readonly Signal _wake = new();

    /// <summary>Call it when the members have changed, and when room is short.</summary>
    public void Wake() => _wake.Set();

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            try
            {
                await EvictAsync();
                await _wake.WaitAsync(stop);
            }
            catch (EdgeNodeException e)
            {
                log.LogDebug("Freeing a revoked node's room must wait: {Reason}", e.Message);
                await mail.Expiry.PauseAsync(AfterFailure, stop);
            }
        }
    }

    /// <summary>It writes nothing unless there is something to free.</summary>
    public async Task EvictAsync()
    {
        var nodes = mail.Store.Read(ShareTable.Peers).Union(carried.Flows().Select(flow => flow.To));
        foreach (var node in nodes.Where(mail.IsBarred).ToList())
        {
            // A node whose admission is void can be admitted again, so mail for it waits out its life.
            if (mail.Members.IsRevoked(node))
            {
                await withdrawals.EndAllAsync(node, MailEnding.RecipientRevoked);
            }

            await mail.ReclaimInPiecesAsync(db => CarriedMail.Drop(db, node));
            var deleted = await TrimHeldAsync(node) + await TrimUnusedAsync(node) + await TrimDeliveredAsync(node);
            if (deleted > 0)
            {
                Report(node, deleted);
            }
        }

        mail.Blockages.Forget(mail.Members.IsBarred);
    }

    private static long? FirstPastShare(Db db, NodeId sender, long share) => db.Number(
        """
        SELECT position FROM (
            SELECT position, total(length(body) + ?3 + (SELECT total(size) FROM mail_files WHERE place = 0 AND message = position))
                OVER (ORDER BY position) AS bytes
            FROM mail_inbox WHERE sender = ?1)
        WHERE bytes > ?2 LIMIT 1
        """,
        sender,
        share,
        MailTables.RowBytes);

    private async Task<long> TrimHeldAsync(NodeId sender)
    {
        var tally = mail.Store.Read(db => ShareTable.Count(db, Account.OfHeld(sender)));
        return tally.Own > 0 && tally.InPlace > mail.Quota.HeldBytes / 2 ? await mail.ReclaimInPiecesAsync(db => HeldMail.Drop(db, sender)) : 0;
    }

    /// <summary>Failed letters, and files whose message has not come.</summary>
    private async Task<long> TrimUnusedAsync(NodeId sender)
    {
        var tally = mail.Store.Read(db => ShareTable.Count(db, Account.OfBox(sender, string.Empty)));
        if (tally.OfPeer == 0 || tally.Total <= mail.Quota.Shared.Capacity / 2)
        {
            return 0;
        }

        var unfinished = await mail.ReclaimInPiecesAsync(db => files.Drop(db, "peer = ?1 AND message IS NULL", sender));
        return unfinished + await failed.DeleteAsync(sender);
    }

    private async Task<long> TrimDeliveredAsync(NodeId sender)
    {
        var share = mail.Quota.Shared;
        var tally = mail.Store.Read(db => ShareTable.Count(db, Account.OfBox(sender, string.Empty)));
        if (tally.Total <= share.Capacity / 2 || tally.OfPeer <= share.Guarantee
            || mail.Store.Read(db => FirstPastShare(db, sender, share.Guarantee)) is not { } first)
        {
            return 0;
        }

        var deleted = 0L;
        foreach (var box in mail.Store.Read(db => ShareTable.BoxesOf(db, sender)))
        {
            deleted += await mail.ReclaimInPiecesAsync(db => inbox.Delete(db, new Selection(box, first, long.MaxValue, sender)));
        }

        return deleted;
    }

    private void Report(NodeId sender, long deleted) => health.Set(
        Condition,
        Severity.Info,
        $"{deleted} messages from {mail.Members.NameOf(sender)}, which is revoked, were deleted to make room in the mailbox.",
        "Its oldest messages are kept, as far as they fit one member's share.");
}
