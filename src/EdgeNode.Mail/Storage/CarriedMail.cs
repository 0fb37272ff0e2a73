using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>A parcel in this node's custody.</summary>
internal sealed record CarriedParcel(long Position, Parcel Parcel);

/// <summary>A receipt as it was read, and as it was signed.</summary>
internal sealed record SignedReceipt(Receipt Receipt, ReadOnlyMemory<byte> Signed);

/// <summary>
/// Envelopes and receipts that this node holds for others. It sees their lanes, but cannot read the letters.
/// </summary>
internal sealed class CarriedMail(
    Store store,
    Reclaimer reclaimer,
    MailMembers members,
    MailQuota quota,
    Blockages blockages,
    Marks marks,
    MailClock clock,
    Alarm expiry)
{
    /// <summary>
    /// A receipt is of use until its sender forgets the letters, and a sender that is switched off forgets nothing.
    /// </summary>
    private const long ReceiptLife = 30 * Settlement.Day;

    private const string Live = "FROM mail_carried WHERE recipient = ?1 AND sender = ?2 AND lane = ?3 AND +due > ?4";

    /// <summary>Receipts go by themselves, since they need no room where they arrive.</summary>
    private static readonly Lane Receipts = new(-1);

    /// <summary>Raised on the store's thread.</summary>
    public event Action<Flow>? Added;

    public static void Sweep(Db db, long now) => db.Execute(
        "DELETE FROM mail_carried WHERE position IN (SELECT position FROM mail_carried WHERE due <= ?1 LIMIT ?2)",
        [now, Reclaimer.PieceRows]);

    /// <returns>How many parcels from or for that node were dropped.</returns>
    public static int Drop(Db db, NodeId node) => db.Execute(
        """
        DELETE FROM mail_carried WHERE position IN (
            SELECT position FROM mail_carried WHERE ?1 IN (recipient, sender) LIMIT ?2)
        """,
        [node, Reclaimer.PieceRows]);

    public static int DropFrom(Db db, NodeId sender) => db.Execute(
        "DELETE FROM mail_carried WHERE position IN (SELECT position FROM mail_carried WHERE sender = ?1 LIMIT ?2)",
        [sender, Reclaimer.PieceRows]);

    /// <summary>Drops the envelopes that their sender has asked back.</summary>
    public Task DropAsync(NodeId sender, Recall recall)
    {
        var lane = Lane.Of(recall.After).Bounded;
        blockages.Passed(Place.Carried, sender, lane);
        return reclaimer.InPiecesAsync(db => db.Execute(
            """
            DELETE FROM mail_carried WHERE position IN (
                SELECT position FROM mail_carried
                WHERE recipient = ?1 AND sender = ?2 AND lane = ?3 AND first_seq > ?4 AND first_seq <= ?5 LIMIT ?6)
            """,
            [recall.To, sender, lane.Number, recall.After, recall.Through, Reclaimer.PieceRows]));
    }

    public List<Flow> Flows() => store.Read(db => db.Query(
        "SELECT DISTINCT recipient, sender, lane FROM mail_carried WHERE length(sender) = ?1",
        static row => new Flow(row.GetNodeId(0), new Lane(row.GetInt64(2)), row.GetNodeId(1)),
        NodeId.Size));

    public bool HasWaiting(Flow flow) => store.Read(db =>
        db.Number($"SELECT 1 {Live} LIMIT 1", flow.To, flow.CarriedFrom, flow.Lane.Number, clock.Now) is not null);

    /// <summary>Takes an envelope into custody from the member that sealed it.</summary>
    /// <exception cref="EdgeNodeException">There is no room, or it is not for this node to carry.</exception>
    public Task TakeAsync(NodeId from, ReadOnlyMemory<byte> signed)
    {
        var envelope = Envelope.Verify(signed);
        if (envelope.From != from || envelope.To == members.Self || !members.IsMember(envelope.To))
        {
            throw EdgeNodeException.Unauthorized(
                "A carrier takes only a member's own mail, for another member that it knows.");
        }

        return store.WriteAsync(db => Take(db, envelope, signed));
    }

    private void Take(Db db, Envelope envelope, ReadOnlyMemory<byte> signed)
    {
        // The revocation may have come while this write waited for its turn.
        if (members.IsBarred(envelope.From))
        {
            throw EdgeNodeException.Unauthorized("A carrier takes no mail from a revoked node.");
        }

        var account = Account.OfCarried(envelope.From, envelope.To, envelope.Lane);
        if (new Allowance(db, quota).Take(account, signed.Length + MailTables.RowBytes) is { } full)
        {
            if (quota.CanEverFit(account, MailTables.RowBytes))
            {
                var until = clock.Now + Math.Min(envelope.Life, Sweeper.Checkpoint);
                blockages.Note(Place.Carried, envelope.From, envelope.Lane, full, until);
            }

            throw full.ToRefusal();
        }

        Insert(db, new Flow(envelope.To, envelope.Lane, envelope.From), signed, envelope.Life, envelope.FirstSeq);
    }

    /// <summary>The oldest parcels of a flow, as many as one message holds.</summary>
    public List<CarriedParcel> Next(Flow flow) => store.Read(db =>
    {
        var now = clock.Now;
        object?[] live = [flow.To, flow.CarriedFrom, flow.Lane.Number, now];
        var last = Page.End(
            db,
            $"SELECT position, length(body) {Live} ORDER BY position LIMIT ?5",
            Envelope.MaxBytes,
            [.. live, Parcel.MaxPerMessage]);
        return db.Query(
            $"SELECT position, body, arrived {Live} AND position <= ?5 ORDER BY position",
            row =>
            {
                var arrived = row.GetInt64(2);
                var parcel = new Parcel(row.GetBlob(1), Math.Max(0, now - arrived), clock.CountedAllSince(arrived));
                return new CarriedParcel(row.GetInt64(0), parcel);
            },
            [.. live, last]);
    });

    /// <summary>
    /// Swaps parcels that have arrived for their receipts, which go back the same way while there is room for them.
    /// </summary>
    public Task FinishAsync(List<CarriedParcel> arrived, List<SignedReceipt> receipts) => store.ReclaimAsync(db =>
    {
        arrived.ForEach(parcel => db.Execute("DELETE FROM mail_carried WHERE position = ?1", parcel.Position));
        foreach (var (receipt, signed) in receipts)
        {
            var account = Account.OfCarried(receipt.From, receipt.To, Receipts);
            if (quota.Fits(db, account, signed.Length + MailTables.RowBytes))
            {
                Insert(db, new Flow(receipt.To, Receipts, receipt.From), signed, ReceiptLife);
            }
        }

        marks.SavePeers(db);
        blockages.Recheck(db);
        return arrived.Count;
    });

    private void Insert(Db db, Flow flow, ReadOnlyMemory<byte> signed, long life, long firstSeq = 0)
    {
        var now = clock.Stamp(db);
        var due = now + Math.Min(life, (long)MailOptions.MaxLife.TotalMilliseconds);
        db.Execute(
            """
            INSERT INTO mail_carried (recipient, sender, lane, arrived, due, body, first_seq)
            VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
            """,
            [flow.To, flow.CarriedFrom, flow.Lane.Number, now, due, signed, firstSeq]);
        db.AfterCommit(() =>
        {
            expiry.SetBy(Math.Min(due, now + Sweeper.Checkpoint));
            Added?.Invoke(flow);
        });
    }
}
