using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Frees the room that revoked nodes took. What waits for one, or came from one and is not yet delivered, goes at once. What it delivered
/// earlier may be a retired board's honest mail, so that goes only when the mailbox is over half full, and its guaranteed share stays.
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
        foreach (var node in nodes.Where(node => node != mail.Self && mail.Members.IsRevoked(node)).ToList())
        {
            await withdrawals.EndAllAsync(node, MailEnding.RecipientRevoked);
            await mail.ReclaimInPiecesAsync(db => CarriedMail.Drop(db, node));
            await mail.ReclaimInPiecesAsync(db => HeldMail.Drop(db, node));
            await mail.ReclaimInPiecesAsync(db => files.Drop(db, "peer = ?1 AND message IS NULL", node));
            await failed.DeleteAsync(node);
            await TrimDeliveredAsync(node);
        }

        mail.Blockages.Forget(mail.Members.IsRevoked);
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

    private async Task TrimDeliveredAsync(NodeId sender)
    {
        var share = mail.Quota.Shared;
        var tally = mail.Store.Read(db => ShareTable.Count(db, Account.OfBox(sender, string.Empty)));
        if (tally.Total <= share.Capacity / 2 || tally.OfPeer <= share.Guarantee
            || mail.Store.Read(db => FirstPastShare(db, sender, share.Guarantee)) is not { } first)
        {
            return;
        }

        var deleted = 0L;
        foreach (var box in mail.Store.Read(db => ShareTable.BoxesOf(db, sender)))
        {
            deleted += await mail.ReclaimInPiecesAsync(db => inbox.Delete(db, new Selection(box, first, long.MaxValue, sender)));
        }

        health.Set(
            Condition,
            Severity.Info,
            $"{deleted} messages from {mail.Members.NameOf(sender)}, which is revoked, were deleted to make room in the mailbox.",
            "Its oldest messages are kept, as far as they fit one member's share.");
    }
}
