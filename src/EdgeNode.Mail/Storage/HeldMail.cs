using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Letters that overtook an earlier one. They are stored and receipted, and join the others when their <see cref="Gate"/> opens.</summary>
internal sealed class HeldMail(MailContext mail, Consumers consumers)
{
    public static bool Holds(Db db, NodeId sender) => db.Number("SELECT 1 FROM mail_gates WHERE sender = ?1 LIMIT 1", sender) is not null;

    public static List<NodeId> DueSenders(Db db, long now) =>
        db.Query("SELECT DISTINCT sender FROM mail_gates WHERE due <= ?1", static row => row.GetNodeId(0), now);

    public static void Add(Db db, NodeId sender, Gate gate) => db.Execute(
        "INSERT INTO mail_gates VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
        sender,
        gate.Last,
        gate.Run,
        gate.Sealed,
        gate.OpensAt(db, sender),
        Pack.Write((ref writer) => Predecessor.WriteAll(ref writer, gate.Predecessors)));

    public void Hold(Db db, long seq, Letter letter) => db.Execute(
        "INSERT INTO mail_held VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
        letter.From,
        seq,
        letter.Id.Run,
        letter.Id.Number,
        (int)letter.Kind,
        letter.Age.ToBytes(),
        letter.AddressedEpoch,
        mail.Key.Seal(letter.Body.Span));

    /// <summary>Hands on everything up to the last gate that is open. Passing a gate can open those behind it.</summary>
    public void Release(Db db, NodeId sender, long now)
    {
        while (FirstGate(db, sender, now) is var (row, gate))
        {
            var opensAt = gate.OpensAt(db, sender);
            if (opensAt > now && db.Number("SELECT 1 FROM mail_gates WHERE sender = ?1 AND due <= ?2 AND rowid <> ?3", sender, now, row) is null)
            {
                db.Execute("UPDATE mail_gates SET due = ?2 WHERE rowid = ?1", row, opensAt);
                var next = db.Number("SELECT min(due) FROM mail_gates WHERE sender = ?1", sender) ?? opensAt;
                db.AfterCommit(() => mail.Expiry.SetBy(Math.Min(next, now + Sweeper.Checkpoint)));
                break;
            }

            HandOn(db, sender, gate.Last);
            gate.Pass(db, sender, now);
            db.Execute("DELETE FROM mail_gates WHERE rowid = ?1", row);
        }

        mail.Quota.Recheck(db);
    }

    private static (long Row, Gate Gate)? FirstGate(Db db, NodeId sender, long now) => db.First(
        "SELECT rowid, run, last, sealed, body FROM mail_gates WHERE sender = ?1 ORDER BY last, due > ?2 LIMIT 1",
        static row => ((long, Gate)?)(row.GetInt64(0), new Gate(row.GetInt64(1), row.GetInt64(2), row.GetInt64(3), Pack.Read(row.GetBlob(4), Predecessor.ReadAll))),
        sender,
        now);

    private void HandOn(Db db, NodeId sender, long through)
    {
        while (db.First(
            "SELECT rowid, run, number, kind, body, age, epoch, seq FROM mail_held WHERE sender = ?1 AND seq <= ?2 ORDER BY seq LIMIT 1",
            row => ((long, long, Letter)?)(row.GetInt64(0), row.GetInt64(7), new Letter(
                new MailId(row.GetInt64(1), row.GetInt64(2)),
                sender,
                (MailKind)row.GetInt32(3),
                mail.Key.Open(row.GetBlob(4)),
                MailAge.FromBytes(row.GetBlob(5)),
                row.GetInt64(6))),
            sender,
            through) is var (rowId, seq, letter))
        {
            db.Execute("DELETE FROM mail_held WHERE rowid = ?1", rowId);
            Cursors.Advance(db, sender, letter.Id.Run, seq, letter.Age.Reading);
            consumers.Consume(db, letter);
        }
    }
}
