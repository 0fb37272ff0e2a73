using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Log;

/// <summary>
/// On an anchor, moves the horizon past content that is old, or past the oldest when the log nears its limit. Age is how long this
/// anchor has held an event, never the author's date. It acts when the log grows, so an idle node has no timer and writes nothing.
/// </summary>
public sealed class Retention : LoopService
{
    /// <summary>A horizon is itself kept for ever, so it must drop enough to be worth that.</summary>
    internal const int WorthDropping = 1000;

    private const int LookEvery = 32;
    private static readonly TimeSpan TrimAtMostEvery = TimeSpan.FromMinutes(10);

    private readonly Signal _grown = new();
    private readonly Membership _membership;
    private readonly EventLog _log;
    private readonly Store _store;
    private readonly MeshClock _clock;
    private readonly CommunitySettings _settings;
    private long _markedDay = -1, _arrivals;
    private long? _trimmed;

    public Retention(Membership membership, EventLog log, Store store, MeshClock clock, CommunitySettings settings, TimeProvider time, ILogger<Retention> logger)
        : base(time, logger)
    {
        (_membership, _log, _store, _clock, _settings) = (membership, log, store, clock, settings);
        log.Stored += (events, _) =>
        {
            _arrivals += events.Sum(entry => 1 + (entry.Packed.Length / 1024));
            if (membership.IsAnchor(membership.Self) && (_arrivals >= LookEvery || Today != _markedDay))
            {
                _arrivals = 0;
                _grown.Set();
            }
        };
    }

    private long Crowded => _settings.MaxLogBytes / 4 * 3;

    private long Today => _clock.Now?.ToUnixTimeSeconds() / 86400 ?? -1;

    /// <summary>Has every node drop the content up to a Lamport value. Authors issue again what this node had not seen of it.</summary>
    internal Task<LogEvent> SetHorizonAsync(long horizon) =>
        _log.AppendAsync(EventTypes.Horizon, _store.Read(db => Horizon.Describe(db, _membership.Roster.Horizon, horizon)));

    protected override async Task RunAsync(CancellationToken stop)
    {
        for (_grown.Set(); ;)
        {
            // A full log takes nothing that would wake this loop.
            var crowded = _trimmed is not null && _store.Read(EventTable.Size).Bytes > Crowded;
            await _grown.WaitAsync(crowded ? TrimAtMostEvery : Timeout.InfiniteTimeSpan, Time, stop);
            if (_membership.IsAnchor(_membership.Self) && _store.Read(EventTable.Size).Count > 0)
            {
                var today = Today;
                var horizon = Math.Max(today != _markedDay && today >= 0 ? await _store.WriteAsync(db => MarkAndFindOld(db, today)) : -1, _store.Read(FindExcess));
                _markedDay = today;
                if (horizon > _membership.Roster.Horizon)
                {
                    await SetHorizonAsync(horizon);
                }
            }
        }
    }

    /// <summary>
    /// Notes what the log holds today. Only days on which it was noted count towards age, so a clock that jumps years ahead ages
    /// nothing by more than one day.
    /// </summary>
    private long MarkAndFindOld(Db db, long today)
    {
        db.Execute("DELETE FROM log_marks WHERE day > ?1", today);
        db.Execute("INSERT OR IGNORE INTO log_marks SELECT ?1, coalesce(max(seq), 0) FROM log_events", today);
        if (db.Number("SELECT seq FROM log_marks ORDER BY day DESC LIMIT 1 OFFSET ?1", _settings.RetentionDays + 1) is not { } old)
        {
            return -1;
        }

        db.Execute("DELETE FROM log_marks WHERE seq < ?1", old);
        var horizon = (db.Number("SELECT min(lamport) FROM log_events WHERE seq > ?1", old) ?? (EventTable.Head(db) + 1)) - 1;
        return db.Number("SELECT count(*) FROM log_events WHERE lamport <= ?1", horizon) >= WorthDropping ? horizon : -1;
    }

    /// <summary>From three quarters of the limit down to half. Events that their authors keep issuing again must not set it off for ever.</summary>
    private long FindExcess(Db db)
    {
        var (bytes, horizon) = (EventTable.Size(db).Bytes, -1L);
        if (bytes > Crowded && (_trimmed is not { } last || Time.GetElapsedTime(last) >= TrimAtMostEvery))
        {
            _trimmed = Time.GetTimestamp();
            db.ForEach(
                "SELECT lamport, length(body) FROM log_events ORDER BY lamport",
                row => (horizon, bytes) = bytes > _settings.MaxLogBytes / 2 ? (row.GetInt64(0), bytes - row.GetInt64(1)) : (horizon, bytes));
        }

        return horizon;
    }
}
