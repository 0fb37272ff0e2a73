using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Deletes a barred sender's mail that this node has signed for. It may be honest mail, of a retired board or of one
/// that the root key brings back. So it goes only when its room is over half full, and of the delivered messages a
/// guaranteed share stays.
/// </summary>
internal sealed class Trimming(
    Store store,
    Reclaimer reclaimer,
    MailQuota quota,
    InboxTable inbox,
    FileFolder files,
    FailedMail failed,
    MailMembers members,
    HealthBoard health)
{
    public const string Condition = "mail_evicted";

    public async Task TrimAsync(NodeId sender)
    {
        var deleted = await TrimHeldAsync(sender);
        deleted += await TrimUnusedAsync(sender);
        deleted += await TrimDeliveredAsync(sender);
        if (deleted == 0)
        {
            return;
        }

        var name = members.NameOf(sender);
        health.Set(
            Condition,
            Severity.Info,
            $"{deleted} messages from {name}, which is revoked, were deleted to make room in the mailbox.",
            "Its oldest messages are kept, as far as they fit one member's share.");
    }

    private static long? FirstPastShare(Db db, NodeId sender, long share) => db.Number(
        $"""
        SELECT position FROM (
            SELECT position,
                total(length(body) + ?3
                    + (SELECT total(size) FROM mail_files WHERE {PlaceIs.Inbox} AND message = position))
                OVER (ORDER BY position) AS bytes
            FROM mail_inbox WHERE sender = ?1)
        WHERE bytes > ?2 LIMIT 1
        """,
        [sender, share, MailTables.RowBytes]);

    private async Task<long> TrimHeldAsync(NodeId sender)
    {
        var tally = store.Read(db => ShareTable.Count(db, Account.OfHeld(sender)));
        if (tally.Own <= 0 || tally.InPlace <= quota.HeldBytes / 2)
        {
            return 0;
        }

        return await reclaimer.InPiecesAsync(db => HeldMail.Drop(db, sender));
    }

    /// <summary>Failed letters, and files whose message has not come.</summary>
    private async Task<long> TrimUnusedAsync(NodeId sender)
    {
        var tally = store.Read(db => ShareTable.Count(db, Account.OfBox(sender, string.Empty)));
        if (tally.OfPeer == 0 || tally.Total <= quota.Shared.Capacity / 2)
        {
            return 0;
        }

        var unfinished = await reclaimer.InPiecesAsync(db => files.Drop(db, "peer = ?1 AND message IS NULL", sender));
        return unfinished + await failed.DeleteAsync(sender);
    }

    private async Task<long> TrimDeliveredAsync(NodeId sender)
    {
        var share = quota.Shared;
        var tally = store.Read(db => ShareTable.Count(db, Account.OfBox(sender, string.Empty)));
        if (tally.Total <= share.Capacity / 2 || tally.OfPeer <= share.Guarantee)
        {
            return 0;
        }

        if (store.Read(db => FirstPastShare(db, sender, share.Guarantee)) is not { } first)
        {
            return 0;
        }

        var deleted = 0L;
        foreach (var box in store.Read(db => ShareTable.BoxesOf(db, sender)))
        {
            var pastShare = new Selection(box, first, long.MaxValue, sender);
            deleted += await reclaimer.InPiecesAsync(db => inbox.Delete(db, pastShare));
        }

        return deleted;
    }
}
