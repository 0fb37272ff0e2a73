using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Ends the wait of letters in the outbox, by a receipt or by their time running out, and forgets them a day later.</summary>
internal sealed class Settlement(MailContext mail, Outbox outbox)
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
            // The recipient has moved on to this run, so it need not be told of the earlier ones again.
            db.Execute(
                """
                DELETE FROM mail_runs WHERE recipient = ?1 AND last < (SELECT last FROM mail_runs WHERE recipient = ?1 AND run = ?2)
                    AND last < coalesce((SELECT min(seq) FROM mail_outbox WHERE recipient = ?1 AND state = 0), last + 1)
                """,
                receipt.From,
                receipt.Run);
        }

        Tidy(db);
        db.AfterCommit(() => mail.Expiry.SetBy(forget + Sweeper.Checkpoint));
    }

    public void Sweep(Db db, long now)
    {
        db.Execute("DELETE FROM mail_outbox WHERE state > 0 AND due <= ?1", now);
        Settle(db, MailState.Expired, Expire + " AND number IN (SELECT number FROM mail_outbox WHERE state = 0 AND due <= ?2 LIMIT 4096)" + Returning, now + Day, now);
        db.Execute("DELETE FROM mail_custody AS c WHERE NOT EXISTS (SELECT 1 FROM mail_outbox WHERE recipient = c.recipient AND state = 0 AND seq <= through)");
        Tidy(db);
    }

    private void Tidy(Db db)
    {
        db.Execute("DELETE FROM mail_outbox WHERE +state > 0 AND number <= (SELECT max(number) FROM mail_outbox) - ?1", MaxRemembered);
        mail.Quota.Recheck(db);
    }

    private void Settle(Db db, MailState state, string sql, params ReadOnlySpan<object?> values) => outbox.Announce(db, db.Query(
        sql, row => new SentMail(new MailId(row.GetInt64(0), row.GetInt64(1)), row.GetNodeId(2), (MailKind)row.GetInt32(3), state, TimeSpan.Zero), values));
}
