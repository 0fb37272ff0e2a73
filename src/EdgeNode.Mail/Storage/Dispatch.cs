using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>Makes batches of the letters that wait in the outbox, and remembers which carrier has which.</summary>
internal sealed class Dispatch(MailContext mail)
{
    private const int MaxSteps = Predecessor.MaxCount / 2;

    public List<NodeId> Recipients() =>
        mail.Store.Read(db => db.Query("SELECT DISTINCT recipient FROM mail_outbox WHERE state = 0", static row => row.GetNodeId(0)));

    public bool HasWaiting(NodeId to, long after = 0) => mail.Store.Read(db =>
        db.Number("SELECT 1 FROM mail_outbox WHERE recipient = ?1 AND state = 0 AND seq > ?2 AND +due > ?3 LIMIT 1", to, after, mail.Clock.Now)) is not null;

    /// <summary>The next live letters after the given sequence number, or null when there are none.</summary>
    /// <param name="epoch">The recipient's, for letters that were queued before anything was known of it.</param>
    public async Task<Batch?> NextAsync(NodeId to, long after, long epoch)
    {
        while (true)
        {
            var (batch, unaddressed) = mail.Store.Read(db => Next(db, to, after));
            if (!unaddressed)
            {
                return batch;
            }

            await mail.Store.WriteAsync(db =>
                db.Execute("UPDATE mail_outbox SET epoch = ?2 WHERE recipient = ?1 AND state = 0 AND epoch IS NULL", to, epoch));
        }
    }

    /// <summary>The last letter that each carrier took. One whose store was replaced since has another epoch, and so has none.</summary>
    public Dictionary<(NodeId Carrier, long Epoch), long> Custody(NodeId to) => mail.Store.Read(db => db.Query(
        "SELECT carrier, epoch, through FROM mail_custody WHERE recipient = ?1",
        static row => KeyValuePair.Create((row.GetNodeId(0), row.GetInt64(1)), row.GetInt64(2)),
        to)).ToDictionary();

    public Task NoteCarriedAsync(NodeId to, NodeId carrier, long carrierEpoch, long through) =>
        mail.Store.WriteAsync(db => db.Execute("INSERT OR REPLACE INTO mail_custody VALUES (?1, ?2, ?3, ?4)", to, carrier, carrierEpoch, through));

    /// <summary>The sender's word on a letter's age, which it can give until the letter is forgotten.</summary>
    public long? AgeOf(MailId id, NodeId to) => mail.Store.Read(db => db.First(
        "SELECT born, sent_at FROM mail_outbox WHERE number = ?1 AND run = ?2 AND recipient = ?3",
        row => mail.Clock.AgeOf(new MailAge(0, 0, Bounded: true, row.GetInt64OrNull(1), row.GetInt64(0))),
        id.Number,
        id.Run,
        to));

    private (Batch? Batch, bool Unaddressed) Next(Db db, NodeId to, long after)
    {
        const string Live = "FROM mail_outbox WHERE recipient = ?1 AND state = 0 AND seq > ?2 AND +due > ?3";
        var now = mail.Clock.Now;
        if (db.Number($"SELECT run {Live} ORDER BY seq LIMIT 1", to, after, now) is not { } run)
        {
            return default;
        }

        var runEnd = db.Number("SELECT last FROM mail_runs WHERE recipient = ?1 AND run = ?2", to, run) ?? long.MaxValue;
        var last = Page.End(
            db, $"SELECT seq, length(body) {Live} AND seq <= ?4 ORDER BY seq LIMIT ?5", Batch.MaxBodyBytes, to, after, now, runEnd, Batch.MaxLetters);
        var unaddressed = false;
        var letters = db.Query($"SELECT number, seq, kind, born, due, sent_at, epoch, body {Live} AND seq <= ?4 ORDER BY seq", row =>
        {
            var (born, due, epoch) = (row.GetInt64(3), row.GetInt64(4), row.GetInt64OrNull(6));
            var age = mail.Clock.Advance(new MailAge(due - born, 0, Bounded: true, row.GetInt64OrNull(5), born), now);
            unaddressed |= epoch is null;
            return new Enclosure(row.GetInt64(0), row.GetInt64(1), (MailKind)row.GetInt32(2), age, epoch ?? 0, mail.Key.Open(row.GetBlob(7)));
        }, to, after, now, last);

        var earlierRuns = db.Query(
            "SELECT run, last FROM mail_runs WHERE recipient = ?1 AND last < ?2 ORDER BY last DESC LIMIT ?3",
            static row => new Predecessor(row.GetInt64(0), row.GetInt64(1), 0),
            to,
            letters[0].Seq,
            Predecessor.MaxCount - MaxSteps);
        return (new Batch(run, [.. Steps(db, to, after, now), .. earlierRuns], letters), unaddressed);
    }

    /// <summary>
    /// The live letters up to <paramref name="through"/> that outlive all those after them. Whatever the recipient already has, the
    /// first step beyond that tells it exactly how long the rest can still come.
    /// </summary>
    private static List<Predecessor> Steps(Db db, NodeId to, long through, long now)
    {
        var steps = new List<Predecessor>();
        var last = db.Number("SELECT max(seq) FROM mail_outbox WHERE recipient = ?1 AND state = 0 AND seq <= ?2", to, through) ?? 0;
        for (var after = 0L; after < last;)
        {
            var step = db.First(
                """
                SELECT run, seq, due - ?4 FROM mail_outbox INDEXED BY mail_outbox_expiry
                WHERE state = 0 AND due > ?4 AND recipient = ?1 AND seq > ?2 AND seq <= ?3 ORDER BY due DESC, number DESC LIMIT 1
                """,
                static row => new Predecessor(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)),
                to,
                after,
                last,
                now);
            if (step.Seq == 0)
            {
                break;
            }

            // With no room for more, the last step stands for all the rest: a longer wait, never a shorter one.
            if (steps.Count == MaxSteps - 1)
            {
                var run = db.Number("SELECT run FROM mail_outbox WHERE recipient = ?1 AND state = 0 AND seq = ?2", to, last);
                step = step with { Run = run!.Value, Seq = last };
            }

            steps.Add(step);
            after = step.Seq;
        }

        return steps;
    }
}
