using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Log;

/// <summary>
/// On an anchor, moves the horizon past content that is old, or as far as a <see cref="Trim"/> says when room is short.
/// Age is how long this anchor has held an event, never the author's date. It acts when the log grows, so an idle node
/// has no timer and writes nothing.
/// </summary>
public sealed partial class Retention : LoopService, IPart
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
    private readonly Current<CommunitySettings> _settings;
    private readonly LinkManager? _links;
    private long _markedDay = -1;
    private long _arrivals;
    private long? _trimmed;
    private volatile bool _revoked;
    private volatile bool _settingsChanged;

    /// <param name="links">
    /// Knowing who is linked, it copies less for authors that are here to issue their events again.
    /// </param>
    internal Retention(
        Membership membership,
        EventLog log,
        Store store,
        MeshClock clock,
        Current<CommunitySettings> settings,
        LinkManager? links,
        TimeProvider time,
        ILogger<Retention> logger)
        : base(time, logger)
    {
        _membership = membership;
        _log = log;
        _store = store;
        _clock = clock;
        _settings = settings;
        _links = links;
    }

    private long Today => _clock.Now?.ToUnixTimeSeconds() / 86400 ?? -1;

    private bool IsAnchor => _membership.IsAnchor(_membership.Self);

    public void Attach()
    {
        _log.Stored += OnStored;
        _settings.Changed += OnSettingsChanged;
    }

    /// <summary>
    /// Has every node drop the content up to a Lamport value. Authors issue again what this node had not seen of it.
    /// </summary>
    /// <param name="keepLive">Copies what authors that are away still need.</param>
    internal async Task<LogEvent> SetHorizonAsync(long horizon, bool keepLive = false)
    {
        var data = _store.Read(db => Horizon.Describe(db, _membership.Roster.Horizon, horizon));
        List<(string, JsonObject)> drafts = [(EventTypes.Horizon, data)];
        if (keepLive)
        {
            foreach (var copy in _store.Read(db => TrimOf(db).CopiesFor(horizon)))
            {
                drafts.Add((EventTypes.Kept, copy));
            }
        }

        var events = await _log.AppendAsync(drafts);
        return events[0];
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        var pause = Timeout.InfiniteTimeSpan;
        _grown.Set();
        while (true)
        {
            await _grown.WaitAsync(pause, Time, stop);
            pause = Timeout.InfiniteTimeSpan;
            ForgetLastLookIfSettingsChanged();
            if (!IsAnchor || _store.Read(EventTable.Size).Count <= 0)
            {
                continue;
            }

            await DropOldAsync();
            await MakeRoomAsync();

            // A full log takes nothing that would wake this loop, and its posts expire without a word.
            if (_store.Read(NeedsRoom))
            {
                pause = TrimAtMostEvery;
            }
        }
    }

    private void OnStored(IReadOnlyList<LogEvent> events, NodeId? from)
    {
        _arrivals += events.Sum(entry => 1 + (entry.Packed.Length / 1024));
        var revoked = events.Any(entry => entry.Type == EventTypes.Revoked);
        _revoked |= revoked;
        if (IsAnchor && (revoked || _arrivals >= LookEvery || Today != _markedDay))
        {
            _arrivals = 0;
            _grown.Set();
        }
    }

    private void OnSettingsChanged()
    {
        _settingsChanged = true;
        _grown.Set();
    }

    /// <summary>New limits do not wait for the next day, or for the pause between two trims.</summary>
    private void ForgetLastLookIfSettingsChanged()
    {
        if (_settingsChanged)
        {
            _settingsChanged = false;
            _markedDay = -1;
            _trimmed = null;
        }
    }

    private async Task DropOldAsync()
    {
        var today = Today;
        var isNewDay = today != _markedDay && today >= 0;
        var horizon = isNewDay ? await _store.WriteAsync(db => MarkAndFindOld(db, today)) : -1;
        _markedDay = today;
        if (horizon > _membership.Roster.Horizon)
        {
            await SetHorizonAsync(horizon);
        }
    }

    /// <summary>
    /// A member that keeps the log crowded must not set off one horizon after another. A revocation does not wait.
    /// </summary>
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
        Trim.Read(db, _log.Views, _membership.Roster, _settings.Value.MaxLogBytes, _membership.Self, IsLinked);

    private bool IsLinked(NodeId author) => _links?.Find(author) is not null;

    /// <summary>
    /// Notes what the log holds today. Only days on which it was noted count towards age, so a clock that jumps years
    /// ahead ages nothing by more than one day.
    /// </summary>
    private long MarkAndFindOld(Db db, long today)
    {
        db.Execute("DELETE FROM log_marks WHERE day > ?1", today);
        db.Execute(
            "INSERT OR IGNORE INTO log_marks (day, seq) SELECT ?1, coalesce(max(seq), 0) FROM log_events", today);
        var daysKept = _settings.Value.RetentionDays + 1;
        if (db.Number("SELECT seq FROM log_marks ORDER BY day DESC LIMIT 1 OFFSET ?1", daysKept) is not { } old)
        {
            return -1;
        }

        db.Execute("DELETE FROM log_marks WHERE seq < ?1", old);
        var firstYoung = db.Number("SELECT min(lamport) FROM log_events WHERE seq > ?1", old);
        var horizon = firstYoung - 1 ?? EventTable.Head(db);
        var dropped = db.Number("SELECT count(*) FROM log_events WHERE lamport <= ?1", horizon);
        return dropped >= WorthDropping ? horizon : -1;
    }
}
