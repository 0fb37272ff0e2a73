using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;

namespace EdgeNode.Community.Log;

/// <summary>
/// The community's log: a set of signed events. A change is one transaction, which also brings the views up to date, and
/// has reached the disk when its task completes.
/// </summary>
public sealed class EventLog : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private readonly WaitingRoom _waiting = new();
    private readonly Identity _identity;
    private readonly Membership _membership;
    private readonly Store _store;
    private readonly MeshClock _clock;
    private readonly CommunitySettings _settings;
    private readonly RoomReport _room;
    private readonly Counter _accepted, _rejected;

    public EventLog(Identity identity, Membership membership, Store store, MeshClock clock, CommunitySettings settings, HealthBoard health, Metrics metrics)
    {
        (_identity, _membership, _store, _clock, _settings) = (identity, membership, store, clock, settings);
        _room = new RoomReport(membership, health);
        _accepted = metrics.Counter("log_events_accepted_total", "Events that entered the community's log.");
        _rejected = metrics.Counter("log_events_rejected_total", "Events that were forged, unauthorised, malformed or over a limit.");
        metrics.Gauge("log_events", "Events in the community's log.", () => Count);
        metrics.Gauge("log_waiting_bytes", "Events that wait for their author's join.", () => _waiting.Bytes);
        Head = Math.Max(membership.Ledger.Head, store.Read(EventTable.Head));
    }

    /// <summary>New events that count, from any source, once they are on disk. Handlers must be quick and not throw.</summary>
    public event Action<LogEvent>? Added;

    /// <summary>The views may have changed: events came or were dropped, or membership changed which of them count.</summary>
    public event Action? Changed;

    /// <summary>Every batch that entered the set, with the member that it came from.</summary>
    internal event Action<IReadOnlyList<LogEvent>, NodeId?>? Stored;

    /// <summary>The highest Lamport value in the log.</summary>
    public long Head { get; private set; }

    public long Count => _store.Read(EventTable.Size).Count + _membership.Ledger.Acts.Count;

    /// <summary>Whose log it is; null while the node is alone.</summary>
    public NodeId? Community => _membership.Community;

    internal Views Views { get; } = new();

    /// <summary>Call it from a part's constructor, after migrating the view's tables. A new or changed view is built from the log at once.</summary>
    public void Register(ILogView view) => Views.Add(view, _store, _membership.Roster);

    /// <summary>Signs an event as this node, stores it and sends it to the linked members.</summary>
    /// <param name="data">For a write that a remote caller asked for, put its signed request under <c>request</c>, or name
    /// the caller under <see cref="LogEvent.RequestedBy"/>. The event is then charged to that caller's share of the log.</param>
    /// <exception cref="EdgeNodeException">The node is in no community, or the event breaks its type's rules or a limit.</exception>
    public async Task<LogEvent> AppendAsync(string type, JsonObject data) => (await AppendAsync([(type, data)]))[0];

    /// <summary>Appends several events in one transaction, or none.</summary>
    public Task<IReadOnlyList<LogEvent>> AppendAsync(IReadOnlyList<(string Type, JsonObject Data)> drafts) => AppendAsync(_identity.Signing, drafts);

    /// <summary>Takes events in the contract's JSON from anyone. Each is judged on its own signature and its author's rights.</summary>
    public Task<Intake> OfferAsync(IEnumerable<JsonNode?> events) =>
        IngestAsync(Verified.From([.. events], LogEvent.FromJson, json => (json as JsonObject)?["event_id"].AsText()), Source.Outside);

    /// <summary>Events that count, in the log's order. A page ends with a whole Lamport value, so the next one starts after it.</summary>
    /// <param name="type">A type, the start of one up to a dot (<c>market.</c>), or null for all.</param>
    public IReadOnlyList<LogEvent> Read(string? type = null, long afterLamport = -1, int limit = 1000)
    {
        var roster = _membership.Roster;
        bool Wanted(LogEvent entry) =>
            (type is null || entry.Type == type || (type.EndsWith('.') && entry.Type.StartsWith(type, StringComparison.Ordinal))) && roster.Counts(entry);
        return _store.Read(db =>
        {
            var content = type is not null && EventTypes.IsMembership(type) ? [] : FirstOf(EventTable.Scan(db, afterLamport, type ?? "").Where(Wanted), limit);
            return FirstOf(EventTable.Membership(db, afterLamport).Where(Wanted).Concat(content).Order(LogEvent.Order), limit);
        });
    }

    /// <summary>Throws every view away and folds it again from the events.</summary>
    public Task RebuildViewsAsync() => InTurnAsync(async () =>
    {
        await _store.WriteAsync(db => Views.All.ToList().ForEach(view => Views.Rebuild(db, view, _membership.Roster)));
        Changed?.Invoke();
        return true;
    });

    public void Dispose() => _turn.Dispose();

    internal Task<IReadOnlyList<LogEvent>> AppendAsync(SigningKey key, IReadOnlyList<(string Type, JsonObject Data)> drafts) => InTurnAsync(async () =>
    {
        var community = _membership.Community ?? throw Membership.Alone();
        List<LogEvent> events = [.. drafts.Select((draft, i) => LogEvent.Sign(key, community, Head + 1 + i, _clock.BestGuess, draft.Type, draft.Data))];
        events.ForEach(Verified.CheckShape);
        await ApplyAsync(events, Source.Local, null, new Intake());
        return (IReadOnlyList<LogEvent>)events;
    });

    internal Task<Intake> IngestAsync(Verified batch, Source source, NodeId? from = null) => InTurnAsync(async () =>
    {
        var (intake, ledger) = (new Intake(), _membership.Ledger);
        intake.Rejected.AddRange(batch.Rejected);
        await ApplyAsync(batch.Events, source, from, intake);
        _rejected.Add(intake.Rejected.Count);
        while (_membership.Ledger != ledger && _waiting.Bytes > 0)
        {
            ledger = _membership.Ledger;
            foreach (var waiting in _waiting.TakeAll().GroupBy(item => item.Source, item => item.Event))
            {
                _rejected.Add((await ApplyAsync([.. waiting], waiting.Key, null, new Intake())).Rejected.Count);
            }
        }

        return intake;
    });

    /// <summary>Makes another community this node's own, in one transaction: its membership events, and the event that admits this node.</summary>
    /// <param name="admission">Signs that event and any that follow it, given the next Lamport value. It runs in the log's turn, so it may check the node's present state.</param>
    internal Task<LogEvent> EnterAsync(NodeId community, IReadOnlyList<LogEvent> history, Func<Ledger, long, Entrance> admission) => InTurnAsync(async () =>
    {
        var theirs = Screening.OfHistory(community, history);
        var (own, former) = admission(theirs.Ledger, history.Count == 0 ? 0 : theirs.Ledger.Head + 1);
        var (entry, intake) = (own[0], new Intake());
        var mine = new Screening(theirs.Ledger, theirs.Ledger.Head, Source.Member, intake);
        mine.TakeMembership(own);
        if (mine.Ledger.Roster.Find(_identity.Id) is not { IsActive: true })
        {
            throw intake.Rejected.FirstOrDefault()?.Reason ?? mine.Ledger.Roster.WhyNot(entry.Key) ?? EdgeNodeException.Unauthorized("The community does not admit this node.");
        }

        await ReplaceAsync(mine.Ledger, [.. theirs.Membership, .. mine.Membership], former);
        Announce(mine.Membership, null);
        return entry;
    });

    /// <summary>Makes a community this node's own again, whose events never let it go.</summary>
    /// <param name="check">Throws unless they show this node as its owner's device. It runs in the log's turn.</param>
    internal Task ReturnAsync(NodeId community, IReadOnlyList<LogEvent> history, IReadOnlyList<FormerHome> former, Action<Ledger> check) => InTurnAsync(async () =>
    {
        var screened = Screening.OfHistory(community, history);
        check(screened.Ledger);
        await ReplaceAsync(screened.Ledger, screened.Membership, former);
        Announce(screened.Membership.FindAll(entry => entry.Author == community), null);
        return true;
    });

    internal List<LogEvent> ReadFormer(NodeId community) => _store.Read(db => FormerLogs.Read(db, community)).ConvertAll(LogEvent.Read);

    private static List<LogEvent> FirstOf(IEnumerable<LogEvent> events, int limit)
    {
        var (page, bytes) = (new List<LogEvent>(), 0L);
        bool Fits(LogEvent entry) => page is [.., var last] && last.Lamport == entry.Lamport
            ? bytes < Limits.HttpBodyBytes
            : page.Count < limit && bytes < Limits.HttpBodyBytes / 4;
        foreach (var entry in events.TakeWhile(Fits))
        {
            page.Add(entry);
            bytes += entry.Packed.Length;
        }

        return page;
    }

    private async Task ReplaceAsync(Ledger ledger, List<LogEvent> events, IReadOnlyList<FormerHome> former)
    {
        var leaving = _membership.Home;
        var home = new Home(ledger.Community, ledger.Roster.FindDevice(_identity.Id)!.Owner, (leaving?.Serial ?? 0) + 1) { Former = former };
        await _store.WriteAsync(db =>
        {
            FormerLogs.Keep(db, leaving?.Community, former, ledger.Roster.OpenMovesOf(_identity.Id));
            EventTable.Clear(db);
            Views.All.ToList().ForEach(view => view.Clear(db));
            events.ForEach(known => EventTable.AddMembership(db, known));
            _membership.Enter(db, home);
        });
        Head = ledger.Head;
        _waiting.TakeAll();
        _room.Clear();
        _membership.Publish(ledger, home);
    }

    private async Task<T> InTurnAsync<T>(Func<Task<T>> change)
    {
        await _turn.WaitAsync();
        try
        {
            return await change();
        }
        finally
        {
            _turn.Release();
        }
    }

    private async Task<Intake> ApplyAsync(List<LogEvent> events, Source source, NodeId? from, Intake intake)
    {
        var before = _membership.Ledger;
        var ours = events.ToLookup(entry => entry.Community != _membership.Community ? (bool?)null : EventTypes.IsMembership(entry.Type));
        ours[null].ToList().ForEach(entry => intake.Reject(entry, EdgeNodeException.BadRequest("'community_id' is not this node's community.")));
        var screening = new Screening(before, Head, source, intake);
        screening.TakeMembership(ours[true], (act, ledger) => Welcome.Check(act, ledger, _identity.Id, _clock));
        Allowance? allowance = null;
        void Charge(LogEvent entry)
        {
            // The copies that come with a horizon take the place of what it drops.
            if (source == Source.Local && entry.Type == EventTypes.Kept && screening.Ledger.Roster.Horizon > before.Roster.Horizon)
            {
                return;
            }

            var account = Account.Of(entry, screening.Ledger);
            allowance ??= new Allowance(_settings.MaxLogBytes, screening.Ledger.Roster, _store.Read(Accounts.Read));
            if (!allowance.TryCharge(account, entry.Packed.Length, Views.IsUrgent(entry)))
            {
                throw _room.Refuse(account);
            }
        }

        screening.TakeContent(ours[false], Charge, Views, _store);
        if (source == Source.Local && (intake.Rejected.Count > 0 || screening.Unknown.Count > 0))
        {
            throw intake.Rejected.FirstOrDefault()?.Reason ?? EdgeNodeException.Unauthorized(
                "This node's log does not show the author as a member yet. Try again once it has linked to another member.");
        }

        screening.Unknown.ForEach(entry => _waiting.Add(entry, source));
        intake.Waiting = screening.Unknown.Count;
        if (screening.Membership.Count + screening.Content.Count > 0)
        {
            var change = new LogChange(Views, _identity, before, screening, Head, _settings.MaxLogBytes);
            intake.Accepted.AddRange(await _store.WriteAsync(change.Write));
            Head = change.Head;
            _membership.Publish(screening.Ledger, _membership.Home);
            ReportRoom(change, intake, before.Roster);
            Announce(intake.Accepted, from);
            Announce(change.Reissued, null);
        }

        return intake;
    }

    private void ReportRoom(LogChange change, Intake intake, Roster before)
    {
        var roster = _membership.Roster;
        if (roster.Horizon > before.Horizon || roster.Active.Count < before.Active.Count)
        {
            _room.Clear();
        }

        intake.Accepted.FindAll(entry => !EventTypes.IsMembership(entry.Type)).ForEach(entry => _room.Took(Account.Of(entry, _membership.Ledger)));
        if (change.Evicted.Find(entry => !entry.Account.IsClosed(roster)) is { } evicted)
        {
            _room.LeftOut(evicted.Account);
        }

        foreach (var entry in change.LeftOut)
        {
            intake.Reject(entry, EdgeNodeException.OverCapacity("The community's log has reached [log] max_mb."));
            intake.LeftOut.Add(entry.Key);
        }
    }

    private void Announce(List<LogEvent> events, NodeId? from)
    {
        if (events.Count > 0)
        {
            _accepted.Add(events.Count);
            Stored?.Invoke(events, from);
            events.FindAll(entry => Added is not null && _membership.Roster.Counts(entry)).ForEach(entry => Added?.Invoke(entry));
            Changed?.Invoke();
        }
    }
}
