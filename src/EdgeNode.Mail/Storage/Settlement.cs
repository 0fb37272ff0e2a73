using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Ends the wait of letters in the outbox, by a receipt or by their time running out, and forgets them a day later.</summary>
internal sealed class Settlement(MailContext mail, SentTable sent, OutgoingFiles files)
{
    public const long Day = 24 * 3_600_000;

    /// <summary>Bounds the settled rows, which the quota does not count, when a day holds more than this.</summary>
    public const int MaxRemembered = 200_000;

    private const string Returning = " RETURNING run, number, recipient, kind";
    private const string Named = " AND recipient = ?2 AND run = ?3 AND seq BETWEEN ?4 AND ?5" + Returning;
    private const string Deliver = "UPDATE mail_outbox SET state = 2, body = NULL, due = ?1 WHERE state = ";
    private const string Expire = "UPDATE mail_outbox SET state = 1, body = NULL, due = ?1 WHERE state = 0";

    public void Apply(Db db, Receipt receipt)
    {
        var forget = mail.Clock.Stamp(db) + Day;
        foreach (var range in receipt.Stored.Ranges)
        {
            Settle(db, MailState.Delivered, Deliver + "0" + Named, forget, receipt.From, receipt.Run, range.First, range.Last);
            Settle(db, MailState.Delivered, Deliver + "1" + Named, forget, receipt.From, receipt.Run, range.First, range.Last);
        }

        Settle(db, MailState.Expired, Expire + Named, forget, receipt.From, receipt.Run, receipt.First, receipt.Cursor);
        if (receipt.Cursor > 0)
        {
            // The recipient has moved on to this run, so it need not be told of the lane's earlier ones again.
            var lane = Lane.Of(receipt.Cursor);
            db.Execute(
                """
                DELETE FROM mail_runs WHERE recipient = ?1 AND last > ?3
                    AND last < (SELECT last FROM mail_runs WHERE recipient = ?1 AND run = ?2 AND last <= ?4)
                    AND last < coalesce((SELECT min(seq) FROM mail_outbox WHERE recipient = ?1 AND state = 0 AND seq > ?3), last + 1)
                """,
                receipt.From,
                receipt.Run,
                lane.Floor,
                lane.Ceiling);
        }

        Tidy(db);
        RememberUntil(db, forget);
    }

    /// <summary>Does one piece of the work. What is left is still due, so the sweeper comes again at once.</summary>
    public void Sweep(Db db, long now)
    {
        const string Due = "number IN (SELECT number FROM mail_outbox WHERE state = 0 AND due <= ?2 LIMIT ?3)";
        Settle(db, MailState.Expired, $"{Expire} AND {Due}{Returning}", now + Day, now, MailContext.PieceRows);
        db.Execute(
            """
            DELETE FROM mail_custody AS c WHERE NOT EXISTS (
                SELECT 1 FROM mail_outbox WHERE recipient = c.recipient AND state = 0 AND seq > c.lane << ?1 AND seq < (c.lane + 1) << ?1)
            """,
            Lane.Shift);
        Tidy(db);
    }

    /// <returns>How many letters were forgotten.</returns>
    public static int Forget(Db db, long now) =>
        db.Execute("DELETE FROM mail_outbox WHERE number IN (SELECT number FROM mail_outbox WHERE state > 0 AND due <= ?1 LIMIT ?2)", now, MailContext.PieceRows);

    /// <summary>Call it after settling letters.</summary>
    public void Tidy(Db db)
    {
        db.Execute("DELETE FROM mail_outbox WHERE +state > 0 AND number <= (SELECT max(number) FROM mail_outbox) - ?1", MaxRemembered);
        files.DropSettled(db);
        mail.Blockages.Recheck(db);
    }

    /// <summary>Has the sweeper come for settled letters. It comes late, so that one write forgets an hour's worth.</summary>
    public void RememberUntil(Db db, long forget) => db.AfterCommit(() => mail.Expiry.SetBy(forget + Sweeper.Checkpoint));

    private void Settle(Db db, MailState state, string sql, params ReadOnlySpan<object?> values) => sent.Announce(db, db.Query(
        sql, row => new SentMail(new MailId(row.GetInt64(0), row.GetInt64(1)), row.GetNodeId(2), (MailKind)row.GetInt32(3), state, TimeSpan.Zero), values));
}
