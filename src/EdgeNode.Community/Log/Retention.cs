using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Log;

/// <summary>
/// On an anchor, moves the horizon past content that is old, or as far as a <see cref="Trim"/> says when room is short. Age is how long
/// this anchor has held an event, never the author's date. It acts when the log grows, so an idle node has no timer and writes nothing.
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
    private readonly LinkManager? _links;
    private long _markedDay = -1, _arrivals;
    private long? _trimmed;
    private volatile bool _revoked;

    /// <summary>Knowing who is linked, it copies less for authors that are here to issue their events again.</summary>
    public Retention(
        Membership membership, EventLog log, Store store, MeshClock clock, CommunitySettings settings, LinkManager links, TimeProvider time,
        ILogger<Retention> logger)
        : this(membership, log, store, clock, settings, time, logger) => _links = links;

    public Retention(Membership membership, EventLog log, Store store, MeshClock clock, CommunitySettings settings, TimeProvider time, ILogger<Retention> logger)
        : base(time, logger)
    {
        (_membership, _log, _store, _clock, _settings) = (membership, log, store, clock, settings);
        log.Stored += (events, _) =>
        {
            _arrivals += events.Sum(entry => 1 + (entry.Packed.Length / 1024));
            var revoked = events.Any(entry => entry.Type == EventTypes.Revoked);
            _revoked |= revoked;
            if (membership.IsAnchor(membership.Self) && (revoked || _arrivals >= LookEvery || Today != _markedDay))
            {
                _arrivals = 0;
                _grown.Set();
            }
        };
    }

    private long Today => _clock.Now?.ToUnixTimeSeconds() / 86400 ?? -1;

    /// <summary>Has every node drop the content up to a Lamport value. Authors issue again what this node had not seen of it.</summary>
    /// <param name="keepLive">Copies what authors that are away still need.</param>
    internal async Task<LogEvent> SetHorizonAsync(long horizon, bool keepLive = false)
    {
        List<(string, JsonObject)> drafts = [(EventTypes.Horizon, _store.Read(db => Horizon.Describe(db, _membership.Roster.Horizon, horizon)))];
        foreach (var copy in keepLive ? _store.Read(db => TrimOf(db).CopiesFor(horizon)) : [])
        {
            drafts.Add((EventTypes.Kept, copy));
        }

        return (await _log.AppendAsync(drafts))[0];
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        var pause = Timeout.InfiniteTimeSpan;
        for (_grown.Set(); ;)
        {
            await _grown.WaitAsync(pause, Time, stop);
            pause = Timeout.InfiniteTimeSpan;
            if (_membership.IsAnchor(_membership.Self) && _store.Read(EventTable.Size).Count > 0)
            {
                await DropOldAsync();
                await MakeRoomAsync();

                // A full log takes nothing that would wake this loop, and its posts expire without a word.
                pause = _store.Read(NeedsRoom) ? TrimAtMostEvery : pause;
            }
        }
    }

    private async Task DropOldAsync()
    {
        var today = Today;
        var horizon = today != _markedDay && today >= 0 ? await _store.WriteAsync(db => MarkAndFindOld(db, today)) : -1;
        _markedDay = today;
        if (horizon > _membership.Roster.Horizon)
        {
            await SetHorizonAsync(horizon);
        }
    }

    /// <summary>A member that keeps the log crowded must not set off one horizon after another. A revocation does not wait.</summary>
    private async Task MakeRoomAsync()
    {
        var due = _revoked || _trimmed is not { } last || Time.GetElapsedTime(last) >= TrimAtMostEvery;
        _revoked = false;
        if (!due || !_store.Read(NeedsRoom))
        {
            return;
        }

        _trimmed = Time.GetTimestamp();
        var horizon = _store.Read(db => TrimOf(db).FindHorizon());
        if (horizon > _membership.Roster.Horizon)
        {
            await SetHorizonAsync(horizon, keepLive: true);
        }
    }

    private bool NeedsRoom(Db db) => TrimOf(db) is { IsCrowded: true } or { HasRemains: true };

    private Trim TrimOf(Db db) =>
        new(db, _log.Views, _membership.Roster, _settings.MaxLogBytes, _membership.Self, author => _links?.Find(author) is not null);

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
}
