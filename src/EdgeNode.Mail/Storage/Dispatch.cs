using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Mail.Storage;

/// <summary>Letters that go the same way in order: those of one sender to one recipient in one lane.</summary>
/// <param name="CarriedFrom">Their sender, when this node only carries them.</param>
internal sealed record Flow(NodeId To, Lane Lane, NodeId? CarriedFrom = null);

/// <summary>
/// How far one carrier has been supplied. One whose store was replaced since has another epoch, and so has nothing.
/// </summary>
internal sealed record Custody(NodeId Carrier, long Epoch, long Through);

/// <summary>
/// Makes batches of the letters that wait in the outbox, and remembers which carrier has which. A sequence number names
/// its lane too, and <see cref="Lane.Floor"/> stands for the start of one.
/// </summary>
internal sealed class Dispatch(
    Store store, DataKey key, MailClock clock, OutgoingFiles files, Departures departures, Withdrawals withdrawals)
{
    private const int MaxSteps = Predecessor.MaxCount / 2;

    private static readonly string Live =
        $"FROM mail_outbox WHERE recipient = ?1 AND {StateIs.Waiting} AND seq > ?2 AND seq <= ?3 AND +due > ?4";

    public List<Flow> Flows() => store.Read(db => db.Query(
        $"SELECT DISTINCT recipient, seq >> ?1 FROM mail_outbox WHERE {StateIs.Waiting}",
        static row => new Flow(row.GetNodeId(0), new Lane(row.GetInt64(1))),
        Lane.Shift));

    public bool HasWaiting(NodeId to, long after = 0) => store.Read(db =>
        db.Number($"SELECT 1 {Live} LIMIT 1", to, after, Lane.Of(after).Ceiling, clock.Now) is not null);

    /// <summary>
    /// The lane's next live letters after the given sequence number, or null when there are none. They count as having
    /// left.
    /// </summary>
    /// <param name="epoch">The recipient's, for letters that were queued before anything was known of it.</param>
    public async Task<Batch?> NextAsync(NodeId to, long after, long epoch, int maxLetters = Batch.MaxLetters)
    {
        while (true)
        {
            var ticket = await departures.WaitForTicketAsync();
            var found = store.Read(db => Next(db, to, after, maxLetters));
            if (found.Unaddressed)
            {
                await store.WriteAsync(db => db.Execute(
                    $"UPDATE mail_outbox SET epoch = ?2 WHERE recipient = ?1 AND {StateIs.Waiting} AND epoch IS NULL",
                    [to, epoch]));
            }
            else if (found.LostPiece is { } piece)
            {
                var message = piece.Number + OutgoingFiles.LettersAhead(piece.Body);
                await withdrawals.EndAsync(to, message, MailEnding.FileLost, firstPiece: piece.Number);
            }
            else if (found.Batch is null || departures.TryNote(ticket, to, found.Batch.Letters[^1].Seq))
            {
                return found.Batch;
            }
        }
    }

    public List<Custody> CustodyOf(Flow flow) => store.Read(db => db.Query(
        "SELECT carrier, epoch, through FROM mail_custody WHERE recipient = ?1 AND lane = ?2",
        static row => new Custody(row.GetNodeId(0), row.GetInt64(1), row.GetInt64(2)),
        flow.To,
        flow.Lane.Number));

    /// <summary>
    /// What a carrier that has been supplied so far may drop: the envelopes behind the last letter that still waits.
    /// Dropping one ahead of it would leave that letter a gap to wait for. Null unless something was cancelled since.
    /// </summary>
    public Recall? RecallFor(NodeId to, long through) => store.Read(db =>
    {
        var lane = Lane.Of(through);
        var withdrawal = db.Number(
            $"""
            SELECT 1 FROM mail_outbox
            WHERE {StateIs.WaitingAndNotText} AND kind = ?1 AND recipient = ?2 AND seq > ?3 AND seq <= ?4
            """,
            [(int)MailKind.Withdrawal, to, through, lane.Ceiling]);
        var after = LastWaiting(db, to, through) ?? lane.Floor;
        return withdrawal is not null && after < through ? new Recall(to, after, through) : null;
    });

    public Task NoteCarriedAsync(NodeId to, Custody custody) => store.WriteAsync(db => db.Execute(
        "INSERT OR REPLACE INTO mail_custody (recipient, lane, carrier, epoch, through) VALUES (?1, ?2, ?3, ?4, ?5)",
        [to, Lane.Of(custody.Through).Number, custody.Carrier, custody.Epoch, custody.Through]));

    /// <summary>The sender's word on a letter's age, which it can give until the letter is forgotten.</summary>
    public long? AgeOf(MailId id, NodeId to) => store.Read(db => db.First(
        "SELECT born, sent_at FROM mail_outbox WHERE number = ?1 AND run = ?2 AND recipient = ?3",
        row => clock.AgeOf(new MailAge(0, 0, Bounded: true, row.GetInt64OrNull(1), row.GetInt64(0))),
        id.Number,
        id.Run,
        to));

    /// <summary>The last letter of a lane that still waits, up to the given one.</summary>
    private static long? LastWaiting(Db db, NodeId to, long through) => db.Number(
        $"SELECT max(seq) FROM mail_outbox WHERE recipient = ?1 AND {StateIs.Waiting} AND seq BETWEEN ?2 AND ?3",
        [to, Lane.Of(through).Floor, through]);

    private Found Next(Db db, NodeId to, long after, int maxLetters)
    {
        var now = clock.Now;
        var lane = Lane.Of(after);
        if (db.Number($"SELECT run {Live} ORDER BY seq LIMIT 1", to, after, lane.Ceiling, now) is not { } run)
        {
            return new Found(null);
        }

        // The row of a file's piece only says where to read it, and the piece fills a batch by itself.
        var runEnd = db.Number("SELECT last FROM mail_runs WHERE recipient = ?1 AND run = ?2", to, run) ?? lane.Ceiling;
        var last = Page.End(
            db,
            $"SELECT seq, iif(kind = ?6, ?7, length(body)) {Live} AND run = ?8 ORDER BY seq LIMIT ?5",
            Batch.MaxBodyBytes,
            [to, after, runEnd, now, maxLetters, (int)MailKind.FilePiece, Batch.MaxBodyBytes, run]);
        var unaddressed = false;
        var letters = db.Query(
            $"SELECT number, seq, kind, born, due, sent_at, epoch, body {Live} ORDER BY seq",
            row =>
            {
                var epoch = row.GetInt64OrNull(6);
                unaddressed |= epoch is null;
                return ReadLetter(row, epoch ?? 0, now);
            },
            [to, after, last, now]);

        if (letters[0] is { Kind: MailKind.FilePiece } pointer)
        {
            if (files.Read(db, pointer.Body) is not { } piece)
            {
                return new Found(null, LostPiece: pointer);
            }

            letters[0] = pointer with { Body = piece.ToBytes() };
        }

        var earlierRuns = db.Query(
            """
            SELECT run, last FROM mail_runs
            WHERE recipient = ?1 AND last > ?2 AND last < ?3 ORDER BY last DESC LIMIT ?4
            """,
            static row => new Predecessor(row.GetInt64(0), row.GetInt64(1), 0),
            [to, lane.Floor, letters[0].Seq, Predecessor.MaxCount - MaxSteps]);
        return new Found(new Batch(run, [.. Steps(db, to, after, now), .. earlierRuns], letters), unaddressed);
    }

    private Enclosure ReadLetter(SqliteDataReader row, long epoch, long now)
    {
        var born = row.GetInt64(3);
        var life = row.GetInt64(4) - born;
        var ageWhenBorn = new MailAge(life, AtLeast: 0, Bounded: true, SentAt: row.GetInt64OrNull(5), Reading: born);
        return new Enclosure(
            Number: row.GetInt64(0),
            Seq: row.GetInt64(1),
            Kind: (MailKind)row.GetInt32(2),
            Age: clock.Advance(ageWhenBorn, now),
            AddressedEpoch: epoch,
            Body: key.Open(row.GetBlob(7)));
    }

    /// <summary>
    /// The live letters of a lane up to <paramref name="through"/> that outlive all those after them. Whatever the
    /// recipient already has, the first step beyond that tells it exactly how long the rest can still come.
    /// </summary>
    private static List<Predecessor> Steps(Db db, NodeId to, long through, long now)
    {
        var steps = new List<Predecessor>();
        var after = Lane.Of(through).Floor;
        var last = LastWaiting(db, to, through) ?? 0;
        while (after < last)
        {
            var step = db.First(
                $"""
                SELECT run, seq, due - ?4 FROM mail_outbox INDEXED BY mail_outbox_expiry
                WHERE {StateIs.Waiting} AND due > ?4 AND recipient = ?1 AND seq > ?2 AND seq <= ?3
                ORDER BY due DESC, number DESC LIMIT 1
                """,
                static row => new Predecessor(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)),
                [to, after, last, now]);
            if (step.Seq == 0)
            {
                break;
            }

            // With no room for more, the last step stands for all the rest: a longer wait, never a shorter one.
            if (steps.Count == MaxSteps - 1)
            {
                var run = db.Number(
                    $"SELECT run FROM mail_outbox WHERE recipient = ?1 AND {StateIs.Waiting} AND seq = ?2",
                    [to, last]);
                step = step with { Run = run!.Value, Seq = last };
            }

            steps.Add(step);
            after = step.Seq;
        }

        return steps;
    }

    /// <param name="Unaddressed">Some letter still lacks the recipient's epoch.</param>
    /// <param name="LostPiece">The row of a piece whose file is damaged or gone.</param>
    private sealed record Found(Batch? Batch, bool Unaddressed = false, Enclosure? LostPiece = null);
}
