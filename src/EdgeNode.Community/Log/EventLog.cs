using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Log;

/// <summary>
/// The community's log: a set of signed events. A change is one transaction, which also brings the views up to date,
/// and has reached the disk when its task completes.
/// </summary>
public sealed partial class EventLog : IPart, IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly PendingEvents _pending = new();
    private readonly Identity _identity;
    private readonly Membership _membership;
    private readonly Store _store;
    private readonly MeshClock _clock;
    private readonly Current<CommunitySettings> _settings;
    private readonly LogFullReport _full;
    private readonly Metrics _metrics;
    private readonly Counter _accepted;
    private readonly Counter _rejected;
    private long _knownMaxBytes;

    private EventLog(
        Identity identity,
        Membership membership,
        Store store,
        MeshClock clock,
        Current<CommunitySettings> settings,
        HealthBoard health,
        Metrics metrics,
        long head)
    {
        _identity = identity;
        _membership = membership;
        _store = store;
        _clock = clock;
        _settings = settings;
        _metrics = metrics;
        _full = new LogFullReport(membership, health);
        _accepted = metrics.Counter("log_events_accepted_total", "Events that entered the community's log.");
        _rejected = metrics.Counter(
            "log_events_rejected_total", "Events that were forged, unauthorised, malformed or over a limit.");
        Head = head;
    }

    /// <summary>
    /// New events that count, from any source, once they are on disk. Handlers must be quick and not throw.
    /// </summary>
    public event Action<LogEvent>? Added;

    /// <summary>
    /// The views may have changed: events came or were dropped, or membership changed which of them count.
    /// </summary>
    public event Action? Changed;

    /// <summary>Every batch that entered the set, with the member that it came from.</summary>
    internal event Action<IReadOnlyList<LogEvent>, NodeId?>? Stored;

    /// <summary><see cref="MaxBytes"/> has changed, so what found no room may fit now.</summary>
    internal event Action? LimitChanged;

    /// <summary>The highest Lamport value in the log.</summary>
    public long Head { get; private set; }

    public long Count => _store.Read(EventTable.Size).Count + _membership.Ledger.Acts.Count;

    /// <summary>Whose log it is; null while the node is alone.</summary>
    public NodeId? Community => _membership.Community;

    internal Views Views { get; } = new();

    internal long MaxBytes => _settings.Value.MaxLogBytes;

    public void Attach()
    {
        _metrics.Gauge("log_events", "Events in the community's log.", () => Count);
        _metrics.Gauge("log_waiting_bytes", "Events that wait for their author's join.", () => _pending.Bytes);
        _knownMaxBytes = MaxBytes;
        _settings.Changed += OnSettingsChanged;
    }

    /// <summary>
    /// Call it when a part attaches, after migrating the view's tables. A new or changed view is built from the log at
    /// once.
    /// </summary>
    public void Register(ILogView view) => Views.Add(view, _store, _membership.Roster);

    /// <summary>Signs an event as this node, stores it and sends it to the linked members.</summary>
    /// <param name="data">
    /// For a write that a remote caller asked for, put its signed request under <c>request</c>, or name the caller
    /// under <see cref="LogEvent.RequestedBy"/>. The event is then charged to that caller's share of the log.
    /// </param>
    /// <exception cref="EdgeNodeException">
    /// The node is in no community, or the event breaks its type's rules or a limit.
    /// </exception>
    public async Task<LogEvent> AppendAsync(string type, JsonObject data)
    {
        var events = await AppendAsync([(type, data)]);
        return events[0];
    }

    /// <summary>Appends several events in one transaction, or none.</summary>
    public Task<IReadOnlyList<LogEvent>> AppendAsync(IReadOnlyList<(string Type, JsonObject Data)> drafts) =>
        AppendAsync(_identity.Signing, drafts);

    /// <summary>
    /// Takes events in the contract's JSON from anyone. Each is judged on its own signature and its author's rights.
    /// </summary>
    public Task<Intake> OfferAsync(IEnumerable<JsonNode?> events)
    {
        var batch = Verified.From([.. events], LogEvent.FromJson, json => (json as JsonObject)?["event_id"].AsText());
        return IngestAsync(batch, Source.Outside);
    }

    /// <summary>
    /// Events that count, in the log's order. A page ends with a whole Lamport value, so the next one starts after it.
    /// </summary>
    /// <param name="type">A type, the start of one up to a dot (<c>market.</c>), or null for all.</param>
    public IReadOnlyList<LogEvent> Read(string? type = null, long afterLamport = -1, int limit = 1000)
    {
        var query = new LogQuery(type, afterLamport, limit, _membership.Roster);
        return _store.Read(query.ReadPage);
    }

    /// <summary>Throws every view away and folds it again from the events.</summary>
    public async Task RebuildViewsAsync()
    {
        using var turn = await TakeTurnAsync();
        await _store.WriteAsync(db => Views.RebuildAll(db, _membership.Roster));
        Changed?.Invoke();
    }

    public void Dispose() => _turn.Dispose();

    internal static EventLog Open(
        Identity identity,
        Membership membership,
        Store store,
        MeshClock clock,
        Current<CommunitySettings> settings,
        HealthBoard health,
        Metrics metrics) =>
        new(identity, membership, store, clock, settings, health, metrics, ReadHead(membership, store));

    internal async Task<IReadOnlyList<LogEvent>> AppendAsync(
        SigningKey key, IReadOnlyList<(string Type, JsonObject Data)> drafts)
    {
        using var turn = await TakeTurnAsync();
        var community = _membership.Community ?? throw Membership.Alone();
        var events = new List<LogEvent>();
        foreach (var (type, data) in drafts)
        {
            events.Add(LogEvent.Sign(key, community, Head + 1 + events.Count, _clock.BestGuess, type, data));
        }

        events.ForEach(Verified.CheckShape);
        await ApplyAsync(events, Source.Local, from: null, new Intake());
        return events;
    }

    internal async Task<Intake> IngestAsync(Verified batch, Source source, NodeId? from = null)
    {
        using var turn = await TakeTurnAsync();
        var ledger = _membership.Ledger;
        var intake = new Intake();
        intake.Rejected.AddRange(batch.Rejected);
        await ApplyAsync(batch.Events, source, from, intake);
        _rejected.Add(intake.Rejected.Count);

        // A new member may be the author of events that wait, and those may admit further members.
        while (_membership.Ledger != ledger && _pending.Bytes > 0)
        {
            ledger = _membership.Ledger;
            await RetryPendingAsync();
        }

        return intake;
    }

    /// <summary>
    /// Makes another community this node's own, in one transaction: its membership events, and the event that admits
    /// this node.
    /// </summary>
    /// <param name="admit">
    /// Signs that event and any that follow it, given the next Lamport value. It runs in the log's turn, so it may
    /// check the node's present state.
    /// </param>
    internal async Task<LogEvent> EnterAsync(
        NodeId community, IReadOnlyList<LogEvent> history, Func<Ledger, long, AdmissionEvents> admit)
    {
        using var turn = await TakeTurnAsync();
        var theirs = Screening.OfHistory(community, history);
        var admission = admit(theirs.Ledger, history.Count == 0 ? 0 : theirs.Ledger.Head + 1);
        var entry = admission.Events[0];

        var intake = new Intake();
        var mine = new Screening(theirs.Ledger, theirs.Ledger.Head, Source.Member, intake);
        mine.TakeMembership(admission.Events);
        if (mine.Ledger.Roster.Find(_identity.Id) is not { IsActive: true })
        {
            var reason = intake.FirstReason ?? mine.Ledger.Roster.WhyNot(entry.Key);
            throw reason ?? EdgeNodeException.Unauthorized("The community does not admit this node.");
        }

        await ReplaceAsync(mine.Ledger, [.. theirs.Membership, .. mine.Membership], admission.Former);
        Announce(mine.Membership, from: null);
        return entry;
    }

    /// <summary>Makes a community this node's own again, whose events never let it go.</summary>
    /// <param name="check">Throws unless they show this node as its owner's device. It runs in the log's turn.</param>
    internal async Task ReturnAsync(
        NodeId community, IReadOnlyList<LogEvent> history, IReadOnlyList<FormerHome> former, Action<Ledger> check)
    {
        using var turn = await TakeTurnAsync();
        var screened = Screening.OfHistory(community, history);
        check(screened.Ledger);
        await ReplaceAsync(screened.Ledger, screened.Membership, former);
        Announce(screened.Membership.FindAll(entry => entry.Author == community), from: null);
    }

    internal List<LogEvent> ReadFormer(NodeId community) =>
        _store.Read(db => FormerLogs.Read(db, community)).ConvertAll(LogEvent.Read);

    private static long ReadHead(Membership membership, Store store) =>
        Math.Max(membership.Ledger.Head, store.Read(EventTable.Head));

    private void OnSettingsChanged()
    {
        if (MaxBytes == _knownMaxBytes)
        {
            return;
        }

        _knownMaxBytes = MaxBytes;
        _full.Clear();
        LimitChanged?.Invoke();
    }

    /// <summary>Changes take turns, since each is screened against what the one before it left.</summary>
    private async Task<Turn> TakeTurnAsync()
    {
        await _turn.WaitAsync();
        return new Turn(_turn);
    }

    private async Task RetryPendingAsync()
    {
        foreach (var group in _pending.TakeAll().GroupBy(item => item.Source, item => LogEvent.Read(item.Packed)))
        {
            var intake = new Intake();
            await ApplyAsync([.. group], group.Key, from: null, intake);
            _rejected.Add(intake.Rejected.Count);
        }
    }

    private async Task ReplaceAsync(Ledger ledger, List<LogEvent> events, IReadOnlyList<FormerHome> former)
    {
        var leaving = _membership.Home;
        var owner = ledger.Roster.FindDevice(_identity.Id)!.Owner;
        var home = new Home(ledger.Community, owner, (leaving?.Serial ?? 0) + 1) { Former = former };
        await _store.WriteAsync(db =>
        {
            FormerLogs.Keep(db, leaving?.Community, former, ledger.Roster.OpenMovesOf(_identity.Id));
            EventTable.Clear(db);
            Views.ClearAll(db);
            events.ForEach(known => EventTable.AddMembership(db, known));
            _membership.Enter(db, home);
        });
        Head = ledger.Head;
        _pending.Clear();
        _full.Clear();
        _membership.Publish(ledger, home);
    }

    /// <summary>Screens a batch, stores what passes, and tells the listeners.</summary>
    private async Task ApplyAsync(List<LogEvent> events, Source source, NodeId? from, Intake intake)
    {
        var before = _membership.Ledger;
        var screening = Screen(events, before, source, intake);
        if (source == Source.Local && (intake.Rejected.Count > 0 || screening.Unknown.Count > 0))
        {
            throw intake.FirstReason ?? EdgeNodeException.Unauthorized(
                "This node's log does not show the author as a member yet. "
                + "Try again once it has linked to another member.");
        }

        screening.Unknown.ForEach(entry => _pending.Add(entry, source));
        intake.Waiting = screening.Unknown.Count;
        if (screening.Membership.Count + screening.Content.Count == 0)
        {
            return;
        }

        var change = new LogChange(Views, _identity, before, screening, Head, MaxBytes);
        intake.Accepted.AddRange(await _store.WriteAsync(change.Write));
        Head = change.Head;
        _membership.Publish(screening.Ledger, _membership.Home);
        ReportRoom(change, intake, before.Roster);
        Announce(intake.Accepted, from);
        Announce(change.Reissued, from: null);
    }

    private Screening Screen(List<LogEvent> events, Ledger before, Source source, Intake intake)
    {
        var membershipEvents = new List<LogEvent>();
        var content = new List<LogEvent>();
        foreach (var entry in events)
        {
            if (entry.Community != _membership.Community)
            {
                intake.Reject(entry, EdgeNodeException.BadRequest("'community_id' is not this node's community."));
            }
            else if (EventTypes.IsMembership(entry.Type))
            {
                membershipEvents.Add(entry);
            }
            else
            {
                content.Add(entry);
            }
        }

        var screening = new Screening(before, Head, source, intake);
        screening.TakeMembership(membershipEvents, (act, ledger) => Welcome.Check(act, ledger, _identity.Id, _clock));

        var bringsOwnHorizon = source == Source.Local && screening.Ledger.Roster.Horizon > before.Roster.Horizon;
        Allowance? allowance = null;
        void Charge(LogEvent entry)
        {
            // The copies that come with a horizon take the place of what it drops.
            if (bringsOwnHorizon && entry.Type == EventTypes.Kept)
            {
                return;
            }

            var account = Account.Of(entry, screening.Ledger);
            allowance ??= Allowance.Of(MaxBytes, screening.Ledger.Roster, _store.Read(Accounts.Read));
            if (!allowance.TryCharge(account, entry.Packed.Length, Views.IsUrgent(entry)))
            {
                throw _full.Refuse(account);
            }
        }

        screening.TakeContent(content, Charge, Views, _store);
        return screening;
    }

    private void ReportRoom(LogChange change, Intake intake, Roster before)
    {
        var roster = _membership.Roster;
        if (roster.Horizon > before.Horizon || roster.Active.Count < before.Active.Count)
        {
            _full.Clear();
        }

        foreach (var entry in intake.Accepted.Where(entry => !EventTypes.IsMembership(entry.Type)))
        {
            _full.Took(Account.Of(entry, _membership.Ledger));
        }

        if (change.Evicted.Find(entry => !entry.Account.IsClosed(roster)) is { } evicted)
        {
            _full.LeftOut(evicted.Account);
        }

        foreach (var entry in change.LeftOut)
        {
            intake.Reject(entry, EdgeNodeException.OverCapacity("The community's log has reached [log] max_mb."));
            intake.LeftOut.Add(entry.Key);
        }
    }

    private void Announce(List<LogEvent> events, NodeId? from)
    {
        if (events.Count == 0)
        {
            return;
        }

        _accepted.Add(events.Count);
        Stored?.Invoke(events, from);
        if (Added is not null)
        {
            foreach (var entry in events.FindAll(_membership.Roster.Counts))
            {
                Added?.Invoke(entry);
            }
        }

        Changed?.Invoke();
    }

    private sealed class Turn(SemaphoreSlim taken) : IDisposable
    {
        public void Dispose() => taken.Release();
    }
}
