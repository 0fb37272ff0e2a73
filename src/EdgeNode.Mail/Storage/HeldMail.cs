using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>One sender's lane, and when its held letters should next be looked at.</summary>
internal sealed record HeldLane(NodeId Sender, Lane Lane, long Due)
{
    public bool Is(NodeId sender, Lane lane) => Sender == sender && Lane == lane;
}

/// <summary>
/// Letters that overtook an earlier one. They are stored and receipted, and join the others when their
/// <see cref="Gate"/> opens: as many as their consumer has room for, and the rest when it has more. A barred sender's
/// stay held, since the root key can undo a revocation.
/// </summary>
internal sealed class HeldMail(
    Consumers consumers,
    IncomingFiles files,
    DataKey key,
    MailQuota quota,
    Blockages blockages,
    MailMembers members,
    MailClock clock,
    Alarm expiry)
{
    /// <summary>
    /// Room that is made wakes a stalled lane at once. This is for room that comes unannounced, as on the disk.
    /// </summary>
    public const long StallRetry = 60_000;

    /// <summary>A refusal stays on show for at least this long, so it cannot lapse between two tries.</summary>
    public const long LongestStall = 2 * StallRetry;

    private const string InLane = "sender = ?1 AND last BETWEEN ?2 AND ?3";

    /// <summary>The lanes whose consumer had no room, each with the time of its next try.</summary>
    private readonly List<HeldLane> _stalled = [];

    /// <summary>Whether the sweeper has passed over a barred sender's lane, and so has set no alarm for it.</summary>
    private volatile bool _sawBarred;

    public static bool Holds(Db db, NodeId sender, Lane lane) =>
        db.Number($"SELECT 1 FROM mail_gates WHERE {InLane} LIMIT 1", sender, lane.Floor, lane.Ceiling) is not null;

    /// <summary>Calls that were sent before the sender knew of this node's lanes.</summary>
    public static bool HoldsCallsAmongText(Db db, NodeId sender) => db.Number(
        "SELECT 1 FROM mail_held WHERE sender = ?1 AND seq <= ?2 AND kind = ?3 LIMIT 1",
        [sender, Lane.Text.Ceiling, (int)MailKind.TaskRequest]) is not null;

    /// <summary>An envelope that need wait for nothing says the same of all before it.</summary>
    public static void OpenThrough(Db db, NodeId sender, Gate gate, long now) => db.Execute(
        $"UPDATE mail_gates SET due = ?4 WHERE {InLane} AND due > ?4",
        [sender, gate.Lane.Floor, gate.Last, now]);

    /// <returns>How many letters were dropped.</returns>
    public static int Drop(Db db, NodeId sender)
    {
        db.Execute("DELETE FROM mail_gates WHERE sender = ?1", sender);
        return db.Execute(
            "DELETE FROM mail_held WHERE rowid IN (SELECT rowid FROM mail_held WHERE sender = ?1 LIMIT ?2)",
            [sender, Reclaimer.PieceRows]);
    }

    public List<HeldLane> Lanes(Db db)
    {
        var lanes = db.Query(
            "SELECT sender, last >> ?1 AS lane, min(due) FROM mail_gates GROUP BY sender, lane",
            static row => new HeldLane(row.GetNodeId(0), new Lane(row.GetInt64(1)), row.GetInt64(2)),
            Lane.Shift);
        var barred = lanes.RemoveAll(lane => members.IsBarred(lane.Sender));
        if (barred > 0)
        {
            _sawBarred = true;
        }

        lock (_stalled)
        {
            return lanes.ConvertAll(lane => _stalled.Find(stalled => stalled.Is(lane.Sender, lane.Lane)) ?? lane);
        }
    }

    /// <summary>Has the stalled lanes tried again now.</summary>
    public void Resume()
    {
        lock (_stalled)
        {
            if (_stalled.Count == 0)
            {
                return;
            }

            _stalled.Clear();
        }

        expiry.SetBy(clock.Now);
    }

    /// <summary>Call it when the members have changed: a sender may be barred no more.</summary>
    public void Reconsider()
    {
        if (_sawBarred)
        {
            _sawBarred = false;
            expiry.SetBy(clock.Now);
        }
    }

    /// <summary>Holds all of the letters or none.</summary>
    public Blockage? Hold(Db db, NodeId sender, Gate gate, List<Arrival> arrivals)
    {
        var predecessors = Pack.Write((ref writer) => Predecessor.WriteAll(ref writer, gate.Predecessors));
        var opensAt = gate.OpensAt(db, sender);
        var bytes = predecessors.Length + MailTables.RowBytes + arrivals.Sum(arrival => arrival.Bytes);
        if (new Allowance(db, quota).Take(Account.OfHeld(sender), bytes) is { } full)
        {
            blockages.Note(Place.Inbox, sender, gate.Lane, full, opensAt);
            return full;
        }

        foreach (var arrival in arrivals)
        {
            db.Execute(
                $"INSERT INTO mail_held ({Arrival.Columns}) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)",
                arrival.ToRow(key));
        }

        db.Execute(
            "INSERT INTO mail_gates (sender, last, run, sealed, due, body) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            [sender, gate.Last, gate.Run, gate.Sealed, opensAt, predecessors]);
        return null;
    }

    /// <summary>
    /// Hands on everything up to the last gate that is open, as far as there is room. Passing a gate can open those
    /// behind it.
    /// </summary>
    public void Release(Db db, NodeId sender, Lane lane, long now)
    {
        lock (_stalled)
        {
            _stalled.RemoveAll(stalled => stalled.Is(sender, lane));
        }

        var room = new Allowance(db, quota);
        while (!members.IsBarred(sender) && FirstGate(db, sender, lane, now) is { } first)
        {
            var gate = first.Gate;
            var opensAt = gate.OpensAt(db, sender);
            var soonest = Math.Min(opensAt, SoonestDue(db, sender, lane) ?? opensAt);
            if (soonest > now)
            {
                db.Execute("UPDATE mail_gates SET due = ?2 WHERE rowid = ?1", first.Row, opensAt);
                WakeBy(db, Math.Min(soonest, now + Sweeper.Checkpoint));
                break;
            }

            gate.Pass(db, sender, now);
            if (HandOn(db, sender, gate.Last, room) is not null)
            {
                Stall(db, new HeldLane(sender, lane, now + StallRetry));
                db.Execute("UPDATE mail_gates SET due = min(due, ?2) WHERE rowid = ?1", first.Row, now);
                break;
            }

            db.Execute("DELETE FROM mail_gates WHERE rowid = ?1", first.Row);
            files.DropOvertaken(db, sender, gate.Last);
            blockages.Passed(Place.Inbox, sender, lane);
            blockages.Recheck(db);
        }
    }

    /// <summary>Gives the held letters of a lane to their consumers, up to that one.</summary>
    /// <returns>Why some are left, or null.</returns>
    public Blockage? HandOn(Db db, NodeId sender, long through, Allowance room)
    {
        while (FirstHeld(db, sender, through) is { } first)
        {
            var arrival = first.Arrival;
            if (consumers.Consume(db, arrival, room) is { } blockage)
            {
                return blockage;
            }

            db.Execute("DELETE FROM mail_held WHERE rowid = ?1", first.Row);
            Cursors.Advance(db, sender, arrival.Letter.Id.Run, arrival.Seq, arrival.Letter.Age.Reading);
        }

        return null;
    }

    private static long? SoonestDue(Db db, NodeId sender, Lane lane) =>
        db.Number($"SELECT min(due) FROM mail_gates WHERE {InLane}", sender, lane.Floor, lane.Ceiling);

    private static StoredGate? FirstGate(Db db, NodeId sender, Lane lane, long now) => db.First(
        $"SELECT rowid, run, last, sealed, body FROM mail_gates WHERE {InLane} ORDER BY last, due > ?4 LIMIT 1",
        static row =>
        {
            var predecessors = Pack.Read(row.GetBlob(4), Predecessor.ReadAll);
            var gate = new Gate(row.GetInt64(1), row.GetInt64(2), row.GetInt64(3), predecessors);
            return new StoredGate(row.GetInt64(0), gate);
        },
        [sender, lane.Floor, lane.Ceiling, now]);

    private StoredArrival? FirstHeld(Db db, NodeId sender, long through) => db.First(
        $"""
        SELECT {Arrival.Columns}, rowid FROM mail_held WHERE sender = ?1 AND seq BETWEEN ?2 AND ?3 ORDER BY seq LIMIT 1
        """,
        row => new StoredArrival(row.GetInt64(8), Arrival.Read(row, key)),
        [sender, Lane.Of(through).Floor, through]);

    private void Stall(Db db, HeldLane lane)
    {
        lock (_stalled)
        {
            _stalled.Add(lane);
        }

        WakeBy(db, lane.Due);
    }

    private void WakeBy(Db db, long reading) => db.AfterCommit(() => expiry.SetBy(reading));

    private sealed record StoredGate(long Row, Gate Gate);

    private sealed record StoredArrival(long Row, Arrival Arrival);
}
