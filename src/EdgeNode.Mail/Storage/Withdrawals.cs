using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Ends letters before their time. If a copy of one may have left, a <see cref="MailKind.Withdrawal"/> follows it down
/// its lane. The recipient then stops waiting for it and gives up the room for its files, and if the withdrawal comes
/// first, it refuses the copy.
/// </summary>
internal sealed class Withdrawals(
    Store store,
    Reclaimer reclaimer,
    Posting posting,
    SentTable sent,
    Settlement settlement,
    Departures departures,
    MailClock clock)
{
    /// <summary>Raised after letters for that node were ended, since what lay behind them may have room.</summary>
    public event Action<NodeId>? Ended;

    /// <summary>Ends one letter, with the pieces of its files.</summary>
    /// <param name="firstPiece">The number of the first piece that still waits, if the caller knows it.</param>
    public Task<Cancellation> EndAsync(NodeId to, long number, MailEnding ending, long? firstPiece = null)
    {
        var first = firstPiece ?? store.Read(db =>
            db.Number($"SELECT first FROM mail_files WHERE {PlaceIs.Outbox} AND message = ?1", number));
        return EndAsync(new Job(to, first ?? number, number, ending));
    }

    /// <summary>Ends all that waits for a node now.</summary>
    public async Task<Cancellation> EndAllAsync(NodeId to, MailEnding ending)
    {
        var last = store.Read(db => db.Number("SELECT max(number) FROM mail_outbox")) ?? 0;
        var carriers = store.Read(db => db.Query(
            $"""
            SELECT DISTINCT carrier FROM mail_custody AS c WHERE recipient = ?1 AND EXISTS (
                SELECT 1 FROM mail_outbox
                WHERE recipient = ?1 AND {StateIs.Waiting} AND seq BETWEEN c.lane << ?2 AND through AND kind <> ?3)
            """,
            static row => row.GetNodeId(0),
            [to, Lane.Shift, (int)MailKind.Withdrawal]));
        var ended = await EndAsync(new Job(to, 0, last, ending));
        return ended with { Carriers = carriers };
    }

    public List<NodeId> CarriersOf(SentMail letter) => store.Read(db => db.Query(
        "SELECT carrier FROM mail_custody WHERE recipient = ?1 AND lane = ?2 AND through >= ?3",
        static row => row.GetNodeId(0),
        [letter.To, Lane.Of(letter.Seq).Number, letter.Seq]));

    private async Task<Cancellation> EndAsync(Job job)
    {
        departures.Stop();
        try
        {
            await reclaimer.InPiecesAsync(db => EndPiece(db, job));
            return new Cancellation(job.Count, job.MayArrive, []);
        }
        finally
        {
            departures.Resume();
            Ended?.Invoke(job.To);
        }
    }

    /// <summary>The newest go first, so that a crash in between never leaves a message without its files.</summary>
    private static List<Row> NextToEnd(Db db, Job job)
    {
        const string Select = "SELECT run, number, kind, seq, due FROM mail_outbox";
        const int NoKind = -1;
        var waiting = $"recipient = ?1 AND {StateIs.Waiting} AND number BETWEEN ?2 AND ?3 AND kind <> ?4";
        var sql = job.First > 0
            ? $"{Select} NOT INDEXED WHERE {waiting} ORDER BY number DESC LIMIT ?5"
            : $"{Select} WHERE {waiting} ORDER BY seq DESC LIMIT ?5";
        var sparedKind = job.IsForGood ? NoKind : (int)MailKind.Withdrawal;
        return db.Query(
            sql,
            static row => new Row(
                Id: new MailId(row.GetInt64(0), row.GetInt64(1)),
                Kind: (MailKind)row.GetInt32(2),
                Seq: row.GetInt64(3),
                Due: row.GetInt64(4)),
            [job.To, job.First, job.Last, sparedKind, Reclaimer.PieceRows]);
    }

    private int EndPiece(Db db, Job job)
    {
        var rows = NextToEnd(db, job);
        if (rows.Count == 0)
        {
            return 0;
        }

        var forget = clock.Stamp(db) + Settlement.Day;
        var ended = rows.ConvertAll(row => End(db, job, row, forget));
        sent.Announce(db, ended);
        if (!job.IsForGood)
        {
            WithdrawAwaited(db, job.To, rows);
        }

        settlement.Tidy(db);
        settlement.RememberUntil(db, forget);
        var letters = ended.FindAll(letter => letter.Kind is not (MailKind.FilePiece or MailKind.Withdrawal));
        db.AfterCommit(() =>
        {
            job.Count += letters.Count;
            job.MayArrive += letters.Count(letter => letter.Ending == MailEnding.CancelledLate);
        });
        return rows.Count;
    }

    private SentMail End(Db db, Job job, Row row, long forget)
    {
        var isLate = job.Ending == MailEnding.Cancelled && MayHaveLeft(job.To, row);
        var ending = isLate ? MailEnding.CancelledLate : job.Ending;
        db.Execute(
            "UPDATE mail_outbox SET state = ?2, body = NULL, due = ?3, ending = ?4 WHERE number = ?1",
            [row.Id.Number, (int)OutboxState.Ended, forget, (int)ending]);
        return new SentMail(row.Id, job.To, row.Kind, SentMail.StateAfter(ending), TimeSpan.Zero) { Ending = ending };
    }

    /// <summary>Nothing on disk says what left before the node last started.</summary>
    private bool MayHaveLeft(NodeId to, Row row) =>
        row.Id.Run != posting.RunOf(Lane.Of(row.Seq)) || departures.HasLeft(to, row.Seq);

    /// <summary>A letter that is still here may belong to a file whose earlier pieces are not.</summary>
    private bool MayBeAwaited(NodeId to, Row row)
    {
        var previous = row.Seq - 1;
        var mayFollowPiece = row.Kind is MailKind.FilePiece or MailKind.Message && previous > Lane.Of(row.Seq).Floor;
        return MayHaveLeft(to, mayFollowPiece ? row with { Seq = previous } : row);
    }

    /// <summary>Sends a withdrawal down each lane whose recipient may be waiting for one of those letters.</summary>
    private void WithdrawAwaited(Db db, NodeId to, List<Row> rows)
    {
        var dueByLane = new Dictionary<long, long>();
        foreach (var row in rows.Where(row => MayBeAwaited(to, row)))
        {
            var lane = Lane.Of(row.Seq).Number;
            dueByLane[lane] = Math.Max(row.Due, dueByLane.GetValueOrDefault(lane));
        }

        foreach (var (lane, due) in dueByLane)
        {
            Withdraw(db, new Flow(to, new Lane(lane)), due);
        }
    }

    /// <summary>A lane has one withdrawal at most, since a later one stands for all before it.</summary>
    private void Withdraw(Db db, Flow flow, long due)
    {
        var replaced = db.Query(
            $"""
            DELETE FROM mail_outbox
            WHERE {StateIs.WaitingAndNotText} AND kind = ?1 AND recipient = ?2 AND seq BETWEEN ?3 AND ?4
            RETURNING due
            """,
            static row => row.GetInt64(0),
            [(int)MailKind.Withdrawal, flow.To, flow.Lane.Floor, flow.Lane.Ceiling]);
        posting.Insert(db, flow, MailKind.Withdrawal, [ReadOnlyMemory<byte>.Empty], replaced.Append(due).Max());
    }

    private sealed record Row(MailId Id, MailKind Kind, long Seq, long Due);

    /// <param name="First">The lowest of the outbox's numbers to end; zero for all.</param>
    private sealed record Job(NodeId To, long First, long Last, MailEnding Ending)
    {
        /// <summary>No withdrawal follows, and those that wait end too.</summary>
        public bool IsForGood => Ending == MailEnding.RecipientRevoked;

        public long Count { get; set; }

        public long MayArrive { get; set; }
    }
}
