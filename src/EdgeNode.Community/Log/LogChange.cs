using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// The transaction that stores a screened batch, applies a new horizon and the limit, and folds every subject that they
/// touch.
/// </summary>
internal sealed class LogChange(
    Views views, Identity identity, Ledger known, Screening batch, long head, long maxBytes)
{
    private readonly Roster _roster = batch.Ledger.Roster;
    private readonly HashSet<string> _subjects = [];
    private readonly long _headBefore = Math.Max(head, batch.Ledger.Head);

    public long Head { get; private set; } = Math.Max(head, batch.Ledger.Head);

    public List<LogEvent> Reissued { get; } = [];

    /// <summary>What gave way to the limit, whether it was of this batch or older.</summary>
    public List<StoredEvent> Evicted { get; private set; } = [];

    /// <summary>The events of this batch that found no room.</summary>
    public List<LogEvent> LeftOut { get; private set; } = [];

    /// <returns>The events that are new to the log.</returns>
    public List<LogEvent> Write(Db db)
    {
        batch.Membership.ForEach(entry => EventTable.AddMembership(db, entry));
        var content = Add(db, batch.Content);
        foreach (var node in _roster.ChangedSince(known.Roster).Where(known.Knows))
        {
            _subjects.UnionWith(Views.SubjectsOf(db, node));
        }

        if (_roster.Horizon > known.Roster.Horizon)
        {
            ApplyHorizon(db);
        }

        if (content.Count + Reissued.Count > 0)
        {
            KeepWithinLimit(db, content);
        }

        views.Fold(db, _subjects, _roster, content.ToDictionary(entry => entry.Key));
        return [.. batch.Membership, .. content];
    }

    private void ApplyHorizon(Db db)
    {
        // Also on a node that is out for now, since its revocation may yet prove void.
        var again = ToReissue(db);
        _subjects.UnionWith(Views.SubjectsThrough(db, _roster.Horizon));
        EventTable.Prune(db, _roster.Horizon);

        var signed = new List<LogEvent>();
        foreach (var old in again)
        {
            var lamport = Head + 1 + signed.Count;
            signed.Add(
                LogEvent.Sign(identity.Signing, old.Community, lamport, old.WallClock, old.Type, old.Data, old.Id));
        }

        Reissued.AddRange(Add(db, signed));
    }

    private void KeepWithinLimit(Db db, List<LogEvent> content)
    {
        Evicted = new Eviction(db, _roster, identity.Id).Shrink(maxBytes);
        if (Evicted.Count == 0)
        {
            return;
        }

        var keys = Evicted.Select(entry => entry.Position.Key).ToHashSet();
        _subjects.UnionWith(Evicted.Select(entry => entry.Subject).OfType<string>());
        LeftOut = content.FindAll(entry => keys.Contains(entry.Key));
        content.RemoveAll(entry => keys.Contains(entry.Key));

        // An event that no node keeps must not carry this node's next ones out of the others' reach.
        Head = Math.Max(_headBefore, EventTable.Head(db));
    }

    private List<LogEvent> Add(Db db, List<LogEvent> events)
    {
        var added = EventTable.AddContent(db, events, batch.Ledger, TouchSubject);
        foreach (var entry in added)
        {
            Head = Math.Max(Head, entry.Lamport);
        }

        return added;
    }

    /// <summary>The event's subject, which is then folded again.</summary>
    private string? TouchSubject(LogEvent entry)
    {
        var subject = views.SubjectOf(entry);
        if (subject is not null)
        {
            _subjects.Add(subject);
        }

        return subject;
    }

    /// <summary>
    /// This node's events below the horizon that no anchor had seen or that are still wanted, and its later ones on the
    /// same subjects, which would otherwise come to stand before them.
    /// </summary>
    private List<LogEvent> ToReissue(Db db)
    {
        var seen = SeenByAnchors(db);
        bool MustOutlastHorizon(LogEvent entry) => entry.Lamport <= _roster.Horizon
            && (!seen.Contains(entry.Key) || views.Of(entry.Type)?.StillNeeded(db, entry) == true);

        var again = new List<LogEvent>();
        var subjects = new HashSet<string>();
        db.ForEach(
            "SELECT body, subject FROM log_events WHERE author = ?1 ORDER BY lamport, key",
            row =>
            {
                var entry = LogEvent.Read(row.GetBlob(0));
                var subject = row.GetStringOrNull(1);
                var followsReissued = subject is not null && subjects.Contains(subject);
                if (!followsReissued && !MustOutlastHorizon(entry))
                {
                    return;
                }

                again.Add(entry);
                if (subject is not null)
                {
                    subjects.Add(subject);
                }
            },
            identity.Id);

        // What was written for a member that has been revoked since would take room again, and not count.
        again.RemoveAll(entry => entry.Principal != identity.Id && _roster.IsRevoked(entry.Principal));

        // A later Lamport value has more digits, which must not push an event over the limit.
        return again.FindAll(entry => entry.Packed.Length < LogEvent.MaxBytes - 16);
    }

    /// <summary>The keys of this node's events below the horizon that an anchor surely had.</summary>
    private HashSet<UInt128> SeenByAnchors(Db db)
    {
        var falling = db.Query(
            "SELECT lamport, key FROM log_events WHERE lamport <= ?2 AND author = ?1",
            row => new Position(row.GetInt64(0), EventTable.Key(row.GetBlob(1))),
            identity.Id, _roster.Horizon);
        return _roster.Horizons
            .SelectMany(horizon => horizon.SeenOf(identity.Id, falling, known.Roster.Horizon))
            .Select(at => at.Key)
            .ToHashSet();
    }
}
