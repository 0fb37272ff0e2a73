using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Ends the wait of letters in the outbox, by a receipt or by their time running out, and forgets them a day later.
/// </summary>
internal sealed class Settlement(
    SentTable sent, OutgoingFiles files, Blockages blockages, MailClock clock, Alarm expiry)
{
    public const long Day = 24 * 3_600_000;

    /// <summary>Bounds the settled rows, which the quota does not count, when a day holds more than this.</summary>
    public const int MaxRemembered = 200_000;

    private const string InReceipt = "recipient = ?2 AND run = ?3 AND seq BETWEEN ?4 AND ?5";

    private static readonly string DeliverWaiting = Settling(OutboxState.Delivered, StateIs.Waiting, InReceipt);
    private static readonly string DeliverEnded = Settling(OutboxState.Delivered, StateIs.Ended, InReceipt);
    private static readonly string ExpireRefused = Settling(OutboxState.Ended, StateIs.Waiting, InReceipt);

    private static readonly string ExpireDue = Settling(
        OutboxState.Ended,
        StateIs.Waiting,
        $"number IN (SELECT number FROM mail_outbox WHERE {StateIs.Waiting} AND due <= ?2 LIMIT ?3)");

    public void Apply(Db db, Receipt receipt)
    {
        var forget = clock.Stamp(db) + Day;
        foreach (var range in receipt.Stored.Ranges)
        {
            object?[] stored = [forget, receipt.From, receipt.Run, range.First, range.Last];
            Settle(db, MailState.Delivered, DeliverWaiting, stored);
            Settle(db, MailState.Delivered, DeliverEnded, stored);
        }

        Settle(db, MailState.Expired, ExpireRefused, forget, receipt.From, receipt.Run, receipt.First, receipt.Cursor);
        if (receipt.Cursor > 0)
        {
            ForgetEarlierRuns(db, receipt);
        }

        Tidy(db);
        RememberUntil(db, forget);
    }

    /// <summary>Does one piece of the work. What is left is still due, so the sweeper comes again at once.</summary>
    public void Sweep(Db db, long now)
    {
        Settle(db, MailState.Expired, ExpireDue, now + Day, now, Reclaimer.PieceRows);
        db.Execute(
            $"""
            DELETE FROM mail_custody AS c WHERE NOT EXISTS (
                SELECT 1 FROM mail_outbox
                WHERE recipient = c.recipient AND {StateIs.Waiting} AND seq > c.lane << ?1 AND seq < (c.lane + 1) << ?1)
            """,
            Lane.Shift);
        Tidy(db);
    }

    /// <returns>How many letters were forgotten.</returns>
    public static int Forget(Db db, long now) => db.Execute(
        $"""
        DELETE FROM mail_outbox WHERE number IN (
            SELECT number FROM mail_outbox WHERE {StateIs.Settled} AND due <= ?1 LIMIT ?2)
        """,
        [now, Reclaimer.PieceRows]);

    /// <summary>Call it after settling letters.</summary>
    public void Tidy(Db db)
    {
        db.Execute(
            $"""
            DELETE FROM mail_outbox WHERE +{StateIs.Settled} AND number <= (SELECT max(number) FROM mail_outbox) - ?1
            """,
            MaxRemembered);
        files.DropSettled(db);
        blockages.Recheck(db);
    }

    /// <summary>
    /// Has the sweeper come for settled letters. It comes late, so that one write forgets an hour's worth.
    /// </summary>
    public void RememberUntil(Db db, long forget) => db.AfterCommit(() => expiry.SetBy(forget + Sweeper.Checkpoint));

    /// <summary>A statement that settles letters. Its first value is when they are to be forgotten.</summary>
    private static string Settling(OutboxState becomes, string stateNow, string which) => $"""
        UPDATE mail_outbox SET state = {(int)becomes}, body = NULL, due = ?1
        WHERE {stateNow} AND {which} RETURNING run, number, recipient, kind
        """;

    /// <summary>
    /// The recipient has moved on to this run, so it need not be told of the lane's earlier ones again.
    /// </summary>
    private static void ForgetEarlierRuns(Db db, Receipt receipt)
    {
        var lane = Lane.Of(receipt.Cursor);
        db.Execute(
            $"""
            DELETE FROM mail_runs WHERE recipient = ?1 AND last > ?3
                AND last < (SELECT last FROM mail_runs WHERE recipient = ?1 AND run = ?2 AND last <= ?4)
                AND last < coalesce(
                    (SELECT min(seq) FROM mail_outbox WHERE recipient = ?1 AND {StateIs.Waiting} AND seq > ?3),
                    last + 1)
            """,
            [receipt.From, receipt.Run, lane.Floor, lane.Ceiling]);
    }

    private void Settle(Db db, MailState state, string sql, params ReadOnlySpan<object?> values)
    {
        var settled = db.Query(sql, row => SentTable.ReadLetter(row, state, TimeSpan.Zero), values);
        sent.Announce(db, settled);
    }
}
