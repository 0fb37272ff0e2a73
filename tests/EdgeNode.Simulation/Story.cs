using EdgeNode.Bus;
using EdgeNode.Bus.Queued;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Health;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Simulation;

/// <summary>
/// Nodes are used and flooded through a spell of faults, during which one is revoked. When calm returns, every promise to the owner must be
/// kept while the flood stands, and every other once room is made.
/// </summary>
internal sealed class Story
{
    private static readonly TimeSpan Recovery = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(30);

    /// <summary>Longer than the longest pause between two tries, so a warning that lapses between them is seen to.</summary>
    private static readonly TimeSpan Vigil = TimeSpan.FromMinutes(4);

    private readonly World _world;
    private readonly Cast _cast;
    private readonly Ledger _ledger;
    private readonly Traffic _traffic;
    private readonly Floods _floods;
    private readonly Readers _readers;
    private readonly Faults _faults;
    private readonly Liveness _liveness;
    private readonly Coverage _coverage;

    public Story(World world, int size)
    {
        _world = world;
        _cast = new Cast(world, size);
        _ledger = new Ledger(_cast);
        var senders = new Senders(world, _cast, _ledger);
        _traffic = new Traffic(world, _cast, _ledger, senders);
        _floods = new Floods(world, _cast, senders);
        _readers = new Readers(world, _cast, _ledger);
        _faults = new Faults(world, _cast.All);
        _liveness = new Liveness(_cast);
        _coverage = new Coverage(world);
        AtEachStart(_ledger.Attach);
        AtEachStart(senders.Attach);
    }

    private Machine Founder => _cast.Founder;

    private Machine Outcast => _cast.Outcast;

    private Scheduler Scheduler => _world.Scheduler;

    public async Task RunAsync(TimeSpan length, string? sabotage)
    {
        if (sabotage is not null)
        {
            AtEachStart(Sabotage.Kinds[sabotage]);
        }

        await _cast.GatherAsync();
        var epochs = _cast.All.ConvertAll(machine => machine.Store.Epoch);
        await OverloadCarrierAsync(_cast.Small[0]);
        await BesiegeAsync(_cast.Small[0]);
        await StormAsync(length);
        var flooded = await JudgeUnderFloodAsync();
        var drained = await JudgeWithRoomAsync();

        _world.Require(_cast.All.Select(machine => machine.Store.Epoch).SequenceEqual(epochs), "A store that never went back in time took a new epoch.");
        _coverage.Add("cancels that were certain", _ledger.TakenBack.Count);
        _world.Violations.AddRange(_coverage.Gaps());
        Console.WriteLine(
            $"{_cast.Devices.Count} nodes and a neighbour, {_faults.Count} faults: {_ledger.Letters.Count} messages "
            + $"({_ledger.Count(MailState.Expired)} expired, {_ledger.Count(MailState.Cancelled)} cancelled), "
            + $"{_ledger.Calls.Count} calls, {_traffic.Notes.Count} events");
        Console.WriteLine(_coverage);
        Console.WriteLine(
            $"judged after {flooded.TotalSeconds:0} s of calm, and {drained.TotalSeconds:0} s after room was made; trace {_world.Network.Trace:x16}");
    }

    private static string ViewOf(Machine machine)
    {
        var roster = machine.Get<Membership>().Roster;
        var events = machine.Get<EventLog>().Read(limit: int.MaxValue).Where(roster.Counts).Select(entry => entry.Id);
        return string.Join(' ', roster.All.Select(member => $"{member.Id}:{member.Level}:{member.Standing}").Concat(events));
    }

    private void AtEachStart(Action<Machine> action) => _cast.All.ForEach(machine => machine.Starting += action);

    /// <summary>The neighbour fills a small node, and then floods the founder while that node is the only carrier in reach.</summary>
    private async Task OverloadCarrierAsync(Machine small)
    {
        await _floods.FillAsync(small);
        _cast.Neighbour.Host.Side = small.Host.Side = 1;
        await _floods.FillAsync(Founder);
        await Scheduler.UntilAsync(() => small.Get<HealthBoard>().Has("mail_carrier_full"), Recovery, Glance);
        _cast.Neighbour.Host.Side = small.Host.Side = 0;
        await Scheduler.UntilAsync(() => _cast.Neighbour.Get<Mailbox>().Outbox.WaitingFor(Founder.Id) == 0, Recovery, Glance);
    }

    /// <summary>
    /// A full node is flooded and called while it is off, and wakes when only carriers have those calls. So every seed has every kind of
    /// refusal, and the faults begin with a backlog.
    /// </summary>
    private async Task BesiegeAsync(Machine small)
    {
        small.CutPower();
        await Scheduler.DelayAsync(2 * Glance);
        await _floods.FillAsync(small);
        var calls = await Founder.Life.RunAsync(() => _floods.BurstAsync(Founder, small, large: true));
        await Scheduler.DelayAsync(Glance);
        _coverage.Add("carried calls", calls.Count(call => Founder.Get<QueuedCalls>().Find(Principal.Operator, call.Id).State == QueuedState.Carried));

        Founder.Host.Side = 1;
        await small.StartAsync();
        await Scheduler.DelayAsync(Glance);
        Founder.Host.Side = 0;
        await Scheduler.DelayAsync(Glance);
    }

    private async Task StormAsync(TimeSpan length)
    {
        _world.Say("storm");
        var storm = Task.WhenAll(
            _faults.RunAsync(length),
            _traffic.RunAsync(length),
            _floods.RunAsync(length),
            _readers.RunAsync(length),
            RevokeAsync(length * _world.Random.NextDouble()));
        if (await Task.WhenAny(storm, Scheduler.DelayAsync(length + (4 * Recovery))) != storm)
        {
            throw new InvalidOperationException("A fault was never mended, or a node never started.");
        }

        await storm;
    }

    /// <summary>The founder may die in the act, so it tries until its own log says so.</summary>
    private async Task RevokeAsync(TimeSpan after)
    {
        await Scheduler.DelayAsync(after);
        while (!Founder.Get<IMembership>().IsRevoked(Outcast.Id))
        {
            _world.Say($"{Outcast.Name} is to be revoked");
            Founder.Begin(() => Founder.Get<Governance>().RevokeAsync(Outcast.Id, "compromised"));
            await Scheduler.DelayAsync(Glance);
        }
    }

    private async Task<TimeSpan> JudgeUnderFloodAsync()
    {
        _world.Say("calm");

        // A call of unknown age may wait for mesh time, so the anchor gets the date back.
        Founder.HasTimeService = true;
        Founder.Life.Clock.DateError = TimeSpan.Zero;
        foreach (var small in _cast.Small)
        {
            await _floods.FillAsync(small);
        }

        await _traffic.ProbeAsync();
        var took = await JudgeAsync(makeRoom: false, () => _liveness.SilentBlockages().Concat(LogBreaches()).Concat(_ledger.Breaches(withBulk: false)));
        _world.Require(_cast.Small.TrueForAll(small => _cast.Neighbour.Get<Mailbox>().Outbox.WaitingFor(small.Id) > 0), "The flood did not stand.");
        if (await Scheduler.UntilAsync(() => _liveness.SilentBlockages().Any(), Vigil, Glance))
        {
            _world.Violations.AddRange(_liveness.SilentBlockages().Except(_world.Violations).ToList());
        }

        return took;
    }

    private Task<TimeSpan> JudgeWithRoomAsync()
    {
        _world.Say("room is made");
        return JudgeAsync(makeRoom: true, () => _liveness.Jams().Concat(_ledger.Breaches(withBulk: true)));
    }

    /// <summary>Reads every mailbox at each glance, until there is no breach or the time is up.</summary>
    /// <returns>How long that took.</returns>
    private async Task<TimeSpan> JudgeAsync(bool makeRoom, Func<IEnumerable<string>> breaches)
    {
        var start = Scheduler.Now;
        do
        {
            await Scheduler.DelayAsync(Glance);
            _cast.All.ForEach(machine => _readers.Read(machine, makeRoom));
        }
        while (Scheduler.Now - start < Recovery && breaches().Any());

        _world.Violations.AddRange(breaches().Except(_world.Violations).ToList());
        return Scheduler.Now - start;
    }

    private IEnumerable<string> LogBreaches()
    {
        var view = ViewOf(Founder);
        var linked = _cast.Members.Where(machine => machine.Get<LinkManager>().Find(Outcast.Id) is not null);
        return _cast.Members.Where(machine => ViewOf(machine) != view).Select(machine => $"{machine.Name}'s view of the log differs from the founder's.")
            .Concat(_traffic.Notes.Except(view.Split(' ')).Select(id => $"The event {id} is lost."))
            .Concat(linked.Select(machine => $"{machine.Name} is linked to the revoked node."));
    }
}
