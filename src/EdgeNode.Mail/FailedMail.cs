using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail;

/// <param name="Position">Rises with every letter.</param>
/// <param name="Reason">It may quote the letter.</param>
public sealed record FailedLetter(long Position, MailId Id, NodeId From, MailKind Kind, long Bytes, string Reason);

/// <summary>
/// Letters that arrived and that their layer could not use. They are kept, shown, and tried again at each start.
/// </summary>
public sealed class FailedMail
{
    public const string Condition = "mail_failed";

    private const int MaxReason = 300;

    private readonly Store _store;
    private readonly DataKey _key;
    private readonly Blockages _blockages;
    private readonly Reclaimer _reclaimer;
    private readonly HealthBoard _health;

    private FailedMail(Store store, DataKey key, Blockages blockages, Reclaimer reclaimer, HealthBoard health)
    {
        _store = store;
        _key = key;
        _blockages = blockages;
        _reclaimer = reclaimer;
        _health = health;
    }

    /// <summary>The next page. It is empty at the end.</summary>
    public IReadOnlyList<FailedLetter> List(long after = 0) => _store.Read(db => db.Query(
        """
        SELECT position, run, number, sender, kind, length(body), reason FROM mail_failed
        WHERE position > ?1 ORDER BY position LIMIT 256
        """,
        static row => new FailedLetter(
            Position: row.GetInt64(0),
            Id: new MailId(row.GetInt64(1), row.GetInt64(2)),
            From: row.GetNodeId(3),
            Kind: (MailKind)row.GetInt32(4),
            Bytes: row.GetInt64(5),
            Reason: row.GetString(6)),
        after));

    /// <summary>Reads a page at a time, as it is enumerated.</summary>
    public IEnumerable<FailedLetter> All() => Page.All(List, letter => letter.Position);

    /// <param name="from">Null for everybody's.</param>
    /// <returns>How many letters were deleted.</returns>
    public Task<long> DeleteAsync(NodeId? from = null) => _reclaimer.InPiecesAsync(db =>
    {
        var deleted = db.Execute(
            """
            DELETE FROM mail_failed WHERE position IN (
                SELECT position FROM mail_failed WHERE ?1 IS NULL OR sender = ?1 LIMIT ?2)
            """,
            [from, Reclaimer.PieceRows]);
        ReportAfter(db);
        return deleted;
    });

    /// <summary>Shows the health condition if the last start left any such letters.</summary>
    internal static FailedMail Open(
        Store store, DataKey key, Blockages blockages, Reclaimer reclaimer, HealthBoard health)
    {
        var failed = new FailedMail(store, key, blockages, reclaimer, health);
        failed.Report(store.Read(Any));
        return failed;
    }

    internal IEnumerable<long> Positions() => All().Select(letter => letter.Position);

    internal Arrival? Find(Db db, long position) => db.First(
        $"SELECT {Arrival.Columns} FROM mail_failed WHERE position = ?1",
        row => Arrival.Read(row, _key),
        position);

    internal void Keep(Db db, Arrival arrival, string reason)
    {
        db.Execute(
            $"INSERT INTO mail_failed ({Arrival.Columns}, reason) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)",
            [.. arrival.ToRow(_key), Printable.Excerpt(reason, MaxReason)]);
        db.AfterCommit(() => Report(any: true));
    }

    internal void Forget(Db db, long position)
    {
        db.Execute("DELETE FROM mail_failed WHERE position = ?1", position);
        _blockages.Recheck(db);
        ReportAfter(db);
    }

    private static bool Any(Db db) => db.Number("SELECT 1 FROM mail_failed LIMIT 1") is not null;

    private void ReportAfter(Db db)
    {
        var any = Any(db);
        db.AfterCommit(() => Report(any));
    }

    private void Report(bool any)
    {
        if (!any)
        {
            _health.Clear(Condition);
            return;
        }

        _health.Set(
            Condition,
            Severity.Warning,
            "Letters have arrived that this node could not use. They are kept, and tried again at each start.",
            "`edgenode inbox --failed` lists them with the cause, "
                + "and `edgenode inbox --clear --failed` deletes them.");
    }
}
