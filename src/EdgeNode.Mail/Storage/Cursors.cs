using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// What this node has seen of each run of each sender: the letters it stored, and the cursor up to which it takes no
/// more.
/// </summary>
internal static class Cursors
{
    /// <summary>Each start of a sender has one run for each lane that it uses.</summary>
    private const int MaxRunsPerSender = 8192;

    /// <summary>
    /// These rows are outside the quota. A run has more than a few ranges only if many of its letters never came, so a
    /// sender that has filled this much with them has only its last few kept for each further run.
    /// </summary>
    private const int MaxRangeBytesPerSender = 1024 * 1024;

    private const int FewRanges = 16;

    public static long Of(Db db, NodeId sender, long run) =>
        db.Number("SELECT cursor FROM mail_cursors WHERE sender = ?1 AND run = ?2", sender, run) ?? 0;

    public static RangeSet Stored(Db db, NodeId sender, long run)
    {
        var stored = db.First(
            "SELECT stored FROM mail_cursors WHERE sender = ?1 AND run = ?2",
            static row => Pack.Read(row.GetBlob(0), RangeSet.Read),
            [sender, run]);
        return stored ?? new RangeSet();
    }

    public static void SetStored(Db db, NodeId sender, long run, RangeSet stored, long now)
    {
        Create(db, sender, run, now);
        if (stored.Ranges.Count > FewRanges && RangeBytesOfOtherRuns(db, sender, run) > MaxRangeBytesPerSender)
        {
            stored = stored.From(long.MaxValue, FewRanges);
        }

        db.Execute(
            "UPDATE mail_cursors SET stored = ?3, used = ?4 WHERE sender = ?1 AND run = ?2",
            [sender, run, Pack.Write(stored.Write), now]);
    }

    public static void Advance(Db db, NodeId sender, long run, long seq, long now)
    {
        Create(db, sender, run, now);
        db.Execute(
            "UPDATE mail_cursors SET cursor = ?3 WHERE sender = ?1 AND run = ?2 AND cursor < ?3",
            [sender, run, seq]);
    }

    private static long? RangeBytesOfOtherRuns(Db db, NodeId sender, long run) =>
        db.Number("SELECT total(length(stored)) FROM mail_cursors WHERE sender = ?1 AND run <> ?2", sender, run);

    private static void Create(Db db, NodeId sender, long run, long now)
    {
        var added = db.Execute(
            "INSERT OR IGNORE INTO mail_cursors (sender, run, cursor, stored, used) VALUES (?1, ?2, 0, ?3, ?4)",
            [sender, run, Pack.Write(new RangeSet().Write), now]);
        if (added > 0)
        {
            db.Execute(
                """
                DELETE FROM mail_cursors WHERE sender = ?1 AND run IN (
                    SELECT run FROM mail_cursors WHERE sender = ?1 ORDER BY used DESC LIMIT -1 OFFSET ?2)
                """,
                [sender, MaxRunsPerSender]);
        }
    }
}
