using System.Security.Cryptography;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Storage;

/// <summary>Puts letters into the outbox: it chooses their lane, finds them room, and numbers them.</summary>
/// <param name="own">The features of this node, for mail to itself.</param>
internal sealed class Posting(
    Store store,
    DataKey key,
    MailMembers members,
    MailQuota quota,
    Blockages blockages,
    Marks marks,
    MailClock clock,
    Alarm expiry,
    NodeFeatures own)
{
    /// <summary>
    /// A statement costs more than a small row does, so bulk mail is written this many rows at a time.
    /// </summary>
    private const int RowsAtOnce = 16;

    private static readonly string InsertOne = InsertOf(1);
    private static readonly string InsertMany = InsertOf(RowsAtOnce);

    private readonly long _run = BitConverter.ToInt64(RandomNumberGenerator.GetBytes(8));

    /// <summary>Raised on the store's thread.</summary>
    public event Action<Flow>? Queued;

    /// <summary>Random for each start of the node, and different for each lane.</summary>
    public long RunOf(Lane lane) => unchecked(_run + lane.Number) & long.MaxValue;

    public static void Check(TimeSpan life, IReadOnlyList<ReadOnlyMemory<byte>> bodies)
    {
        if (life < TimeSpan.FromMilliseconds(1) || life > MailOptions.MaxLife)
        {
            throw EdgeNodeException.BadRequest(
                $"A message must live for more than no time, and at most {MailOptions.MaxLife.Days} days.");
        }

        if (bodies.Any(body => body.Length > Limits.MailBodyBytes))
        {
            throw EdgeNodeException.BadRequest(
                $"A message may hold {Limits.MailBodyBytes / 1024} KiB. Send larger data as a file, with --attach.");
        }
    }

    /// <exception cref="EdgeNodeException">
    /// The node is no member, or could not read a letter that needs those features.
    /// </exception>
    public void Require(NodeId to, NodeFeatures needed = NodeFeatures.None)
    {
        if (!members.IsSelfOrMember(to))
        {
            throw EdgeNodeException.Unauthorized(
                $"{to.Short} is not a member of this node's community. Pair with it or invite it first.");
        }

        if (needed == NodeFeatures.None)
        {
            return;
        }

        var features = FeaturesOf(to);
        var missing = needed & ~(features ?? NodeFeatures.None);
        if (missing == NodeFeatures.None)
        {
            return;
        }

        var name = members.NameOf(to);
        var what = missing.HasFlag(NodeFeatures.Attachments) ? "attached files" : "mail for a box";
        var reason = features is null
            ? $"Nothing has been heard of {name} yet, so it is not known whether it takes {what}. "
                + "Switch it on once, and send again."
            : $"{name} runs a release that takes no {what}. "
                + $"Upgrade EdgeNode on {name}, and send again once it has been seen.";
        throw new EdgeNodeException(ErrorCodes.NotImplemented, reason);
    }

    /// <summary>Queues letters of a kind that every release reads.</summary>
    public MailId[] Post(Db db, NodeId to, MailKind kind, IReadOnlyList<ReadOnlyMemory<byte>> bodies, TimeSpan life)
    {
        Check(life, bodies);
        Require(to);
        if (bodies.Count == 0)
        {
            return [];
        }

        Admit(db, to, Lane.For(kind), CostOf(bodies));
        var flow = new Flow(to, LaneFor(db, to, kind));
        return Insert(db, flow, kind, bodies, clock.Now + (long)life.TotalMilliseconds);
    }

    public static long CostOf(IReadOnlyList<ReadOnlyMemory<byte>> bodies) =>
        bodies.Sum(body => (long)body.Length + 1 + MailTables.RowBytes);

    /// <exception cref="EdgeNodeException">
    /// The recipient's share of the outbox has no room for so many bytes.
    /// </exception>
    public void Admit(Db db, NodeId to, Lane lane, long bytes)
    {
        var account = Account.OfOutgoing(to, lane);
        if (new Allowance(db, quota).Take(account, bytes) is not { } full)
        {
            return;
        }

        // No room that is made would help, so nothing would end the health condition.
        if (quota.CanEverFit(account, bytes))
        {
            blockages.Note(Place.Outbox, to, lane, full, clock.Now + Sweeper.Checkpoint);
        }

        throw full.ToRefusal();
    }

    /// <summary>Writes letters that have been checked and admitted.</summary>
    /// <param name="due">The reading of the clock at which their life ends.</param>
    public MailId[] Insert(Db db, Flow flow, MailKind kind, IReadOnlyList<ReadOnlyMemory<byte>> bodies, long due)
    {
        var (to, lane, _) = flow;
        var run = RunOf(lane);
        var lastSeq = LastSeq(db, to, lane);
        db.Execute(
            "INSERT OR REPLACE INTO mail_runs (recipient, run, last) VALUES (?1, ?2, ?3)",
            [to, run, lastSeq + bodies.Count]);
        marks.Step(db);

        var now = clock.Stamp(db);
        var born = Math.Min(now, due);
        object?[] shared = [to.ToArray(), run, (int)kind, born, due, clock.TrustedDate, EpochFor(to, kind)];
        InsertRows(db, shared, lastSeq + 1, bodies);
        db.AfterCommit(() =>
        {
            expiry.SetBy(Math.Min(due, now + Sweeper.Checkpoint));
            Queued?.Invoke(flow);
        });
        var first = db.Number("SELECT last_insert_rowid()")!.Value - bodies.Count + 1;
        return [.. bodies.Select((_, index) => new MailId(run, first + index))];
    }

    /// <summary>
    /// A box keeps its lane until all lanes are given out. Then one for which nothing waits makes way.
    /// </summary>
    public static Lane LaneOfBox(Db db, string box)
    {
        if (box.Length == 0)
        {
            return Lane.Text;
        }

        if (db.Number("SELECT lane FROM mail_lanes WHERE box = ?1", box) is { } known)
        {
            return new Lane(known);
        }

        var lane = FreeBoxLane(db);
        db.Execute(
            """
            INSERT OR REPLACE INTO mail_lanes (lane, box, since_number)
            VALUES (?1, ?2, (SELECT coalesce(max(number), 0) FROM mail_outbox))
            """,
            [lane, box]);
        return new Lane(lane);
    }

    private static long FreeBoxLane(Db db)
    {
        var next = db.Number("SELECT max(lane) + 1 FROM mail_lanes") ?? Lane.FirstBox;
        if (next < Lane.FirstBox + Lane.MaxBoxes)
        {
            return next;
        }

        var idle = db.Number($"""
            SELECT lane FROM mail_lanes
            WHERE lane NOT IN (SELECT part FROM mail_shares WHERE {PlaceIs.Outbox} AND bytes > 0)
            ORDER BY since_number LIMIT 1
            """);
        return idle ?? throw EdgeNodeException.OverCapacity(
            $"Mail may wait for {Lane.MaxBoxes} different boxes at once. Use fewer, or wait for delivery.");
    }

    private static long LastSeq(Db db, NodeId to, Lane lane) => db.Number(
        "SELECT max(last) FROM mail_runs WHERE recipient = ?1 AND last BETWEEN ?2 AND ?3",
        [to, lane.Floor, lane.Ceiling]) ?? lane.Floor;

    /// <summary>Its values are the seven that all rows share, the first sequence number, and the bodies.</summary>
    private static string InsertOf(int rows)
    {
        static string Row(int row) =>
            $"(?1, ?2, ?3, ?4, ?5, ?6, ?7, {(int)OutboxState.Waiting}, ?8 + {row}, ?{9 + row})";

        return "INSERT INTO mail_outbox (recipient, run, kind, born, due, sent_at, epoch, state, seq, body) VALUES "
            + string.Join(", ", Enumerable.Range(0, rows).Select(Row));
    }

    private void InsertRows(Db db, object?[] shared, long firstSeq, IReadOnlyList<ReadOnlyMemory<byte>> bodies)
    {
        var done = 0;
        while (done < bodies.Count)
        {
            var rows = bodies.Count - done >= RowsAtOnce ? RowsAtOnce : 1;
            var values = new object?[shared.Length + 1 + rows];
            shared.CopyTo(values, 0);
            values[shared.Length] = firstSeq + done;
            for (var row = 0; row < rows; row++)
            {
                values[shared.Length + 1 + row] = key.Seal(bodies[done + row].Span);
            }

            db.Execute(rows == 1 ? InsertOne : InsertMany, values);
            done += rows;
        }
    }

    private NodeFeatures? FeaturesOf(NodeId to) => to == members.Self ? own : members.FeaturesOf(to);

    /// <summary>
    /// Only a call needs the recipient's epoch. Going without spares the others a second write when it is first heard
    /// of.
    /// </summary>
    private long? EpochFor(NodeId to, MailKind kind)
    {
        var known = to == members.Self ? store.Epoch : members.EpochOf(to);
        return known ?? (kind is MailKind.Text or >= MailKind.Message ? 0 : null);
    }

    /// <summary>
    /// A node without lanes has all in one. After its upgrade, calls stay there while earlier ones wait, so that none
    /// overtakes.
    /// </summary>
    private Lane LaneFor(Db db, NodeId to, MailKind kind)
    {
        var lane = Lane.For(kind);
        if (lane == Lane.Text || FeaturesOf(to)?.HasFlag(NodeFeatures.Lanes) != true)
        {
            return Lane.Text;
        }

        var earlier = db.Number(
            $"""
            SELECT 1 FROM mail_outbox
            WHERE {StateIs.WaitingAndNotText} AND kind = ?1 AND recipient = ?2 AND seq <= ?3 LIMIT 1
            """,
            [(int)kind, to, Lane.Text.Ceiling]);
        return earlier is not null && kind == MailKind.TaskRequest ? Lane.Text : lane;
    }
}
