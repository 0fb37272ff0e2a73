using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Envelopes and receipts that this node holds for others. It can read neither the letters nor their kinds.</summary>
internal sealed class CarriedMail(MailContext mail)
{
    /// <summary>A receipt is of use until its sender forgets the letters, and a sender that is switched off forgets nothing.</summary>
    private const long ReceiptLife = 30 * Settlement.Day;

    public event Action<NodeId>? Added;

    public List<NodeId> Recipients() => mail.Store.Read(db => db.Query("SELECT DISTINCT recipient FROM mail_carried", static row => row.GetNodeId(0)));

    public bool HasWaiting(NodeId to) =>
        mail.Store.Read(db => db.Number("SELECT 1 FROM mail_carried WHERE recipient = ?1 AND +due > ?2 LIMIT 1", to, mail.Clock.Now)) is not null;

    /// <exception cref="Core.EdgeNodeException">There is no room.</exception>
    public Task TakeAsync(Envelope envelope, ReadOnlyMemory<byte> signed) => mail.Store.WriteAsync(db =>
    {
        mail.Quota.AdmitCarried(db, signed.Length + MailTables.RowBytes);
        Insert(db, envelope.To, signed, envelope.Life);
    });

    /// <summary>The next parcels for a node, as many as one message holds.</summary>
    public List<(long Position, Parcel Parcel)> Next(NodeId to, long after) => mail.Store.Read(db =>
    {
        const string Live = "FROM mail_carried WHERE recipient = ?1 AND position > ?2 AND +due > ?3";
        var now = mail.Clock.Now;
        var last = Page.End(db, $"SELECT position, length(body) {Live} ORDER BY position LIMIT ?4", Envelope.MaxBytes, to, after, now, Parcel.MaxPerMessage);
        return db.Query(
            $"SELECT position, body, arrived {Live} AND position <= ?4 ORDER BY position",
            row => (row.GetInt64(0), new Parcel(row.GetBlob(1), Math.Max(0, now - row.GetInt64(2)), mail.Clock.CountedAllSince(row.GetInt64(2)))),
            to,
            after,
            now,
            last);
    });

    /// <summary>Swaps parcels that have arrived for their receipts, which go back the same way while there is room for them.</summary>
    public Task FinishAsync(List<long> positions, List<(Receipt Receipt, ReadOnlyMemory<byte> Signed)> receipts) => mail.Store.WriteAsync(db =>
    {
        positions.ForEach(position => db.Execute("DELETE FROM mail_carried WHERE position = ?1", position));
        foreach (var (receipt, signed) in receipts.Where(item => mail.Quota.CanCarry(db, item.Signed.Length + MailTables.RowBytes)))
        {
            Insert(db, receipt.To, signed, ReceiptLife);
        }

        mail.Quota.Recheck(db);
    });

    public static void Sweep(Db db, long now) => db.Execute("DELETE FROM mail_carried WHERE due <= ?1", now);

    private void Insert(Db db, NodeId to, ReadOnlyMemory<byte> signed, long life)
    {
        var now = mail.Clock.Stamp(db);
        var due = now + Math.Min(life, (long)MailOptions.MaxLife.TotalMilliseconds);
        db.Execute("INSERT INTO mail_carried VALUES (NULL, ?1, ?2, ?3, ?4)", to, now, due, signed);
        db.AfterCommit(() =>
        {
            mail.Expiry.SetBy(Math.Min(due, now + Sweeper.Checkpoint));
            Added?.Invoke(to);
        });
    }
}
