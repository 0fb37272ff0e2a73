using EdgeNode.Bus;
using EdgeNode.Community;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Simulation;

/// <summary>Nodes pair, and are then used through a spell of faults, during which one is revoked. When calm returns, every promise must have been kept.</summary>
internal sealed class Story
{
    private static readonly TimeSpan Recovery = TimeSpan.FromMinutes(30), Glance = TimeSpan.FromSeconds(30);

    private readonly World _world;
    private readonly List<Machine> _machines;
    private readonly Traffic _traffic;

    public Story(World world, int size)
    {
        _world = world;
        _machines = [.. Enumerable.Range(0, size).Select(NewMachine)];
        _traffic = new Traffic(world, _machines, Outcast);
        _machines.ForEach(machine => machine.Starting += _traffic.Attach);
    }

    private Machine Founder => _machines[0];

    private Machine Outcast => _machines[^1];

    public async Task RunAsync(TimeSpan length, string? sabotage)
    {
        await Task.WhenAll(_machines.Select(machine => machine.StartAsync()));
        await PairAsync();
        if (sabotage is not null)
        {
            _machines.ForEach(machine => machine.Store.Write(db => db.ExecuteScript(Sabotage.Triggers[sabotage])));
        }

        var faults = new Faults(_world, _machines);
        var storm = Task.WhenAll(faults.RunAsync(length), _traffic.RunAsync(length), RevokeAsync(length * _world.Random.NextDouble()));
        while (await Task.WhenAny(storm, _world.Scheduler.DelayAsync(TimeSpan.FromMinutes(30))) != storm)
        {
            if (_world.Scheduler.Now > length + (4 * Recovery))
            {
                throw new InvalidOperationException("A fault was never mended, or a node never started.");
            }

            _traffic.NoteCalls();
        }

        await storm;
        _world.Say("calm");

        // A call of unknown age may wait for mesh time, so the anchor gets the date back.
        (Founder.HasTimeService, Founder.Life.Clock.DateError) = (true, TimeSpan.Zero);
        var calm = _world.Scheduler.Now;
        await _world.Scheduler.UntilAsync(() => !Breaches().Any(), sabotage is null ? Recovery : Glance, Glance);
        _world.Violations.AddRange(Breaches());
        Console.WriteLine(
            $"{_machines.Count} nodes, {faults.Count} faults: {_traffic.Letters.Count} messages ({_traffic.Expired} expired), {_traffic.Calls.Count} calls, "
            + $"{_traffic.Notes.Count} events; judged after {(_world.Scheduler.Now - calm).TotalSeconds:0} s of calm; trace {_world.Network.Trace:x16}");
    }

    private static string ViewOf(Machine machine)
    {
        var roster = machine.Get<Membership>().Roster;
        var events = machine.Get<EventLog>().Read(limit: int.MaxValue).Where(roster.Counts).Select(entry => entry.Id);
        return string.Join(' ', roster.All.Select(member => $"{member.Id}:{member.Level}:{member.Standing}").Concat(events));
    }

    private Machine NewMachine(int number)
    {
        var secrets = new MemorySecrets();
        var settings = new MeshSettings { Name = $"node{number}", Profile = _world.Pick(Profile.All) };
        void Layers(Machine machine, IServiceCollection services) =>
            services.AddSingleton<ISecrets>(secrets).AddCommunity(new CommunitySettings()).AddMail(new MailOptions()).AddBus().AddQueuedCalls();
        return new Machine(_world, settings, Layers) { HasTimeService = _world.Random.Next(3) == 0 };
    }

    private async Task PairAsync()
    {
        foreach (var machine in _machines.Skip(1))
        {
            var code = await machine.Life.RunAsync(() => Task.FromResult(machine.Get<PairingWindow>().Open(CodeChannel.Display).Code));
            await Founder.Life.RunAsync(() => Founder.Get<Pairer>().PairAsync(new PairingUri(code, null, machine.Url), CancellationToken.None));
        }

        _world.Require(
            await _world.Scheduler.UntilAsync(() => _machines.TrueForAll(machine => machine.Get<IMembership>().Members.Count == _machines.Count), Recovery, Glance / 30),
            "Not every node learned of every member.");
    }

    /// <summary>The founder may die in the act, so it tries until its own log says so.</summary>
    private async Task RevokeAsync(TimeSpan after)
    {
        await _world.Scheduler.DelayAsync(after);
        for (; !Founder.Get<IMembership>().IsRevoked(Outcast.Id); await _world.Scheduler.DelayAsync(Glance))
        {
            if (Founder.IsRunning)
            {
                _world.Say($"{Outcast.Name} is revoked");
                Founder.Life.Post(async _ => await Founder.Get<Governance>().RevokeAsync(Outcast.Id, "compromised"), null);
            }
        }
    }

    private IEnumerable<string> Breaches()
    {
        var view = ViewOf(Founder);
        var members = _machines.Where(machine => machine != Outcast).ToList();
        return members.Where(machine => ViewOf(machine) != view).Select(machine => $"{machine.Name}'s view of the log differs from the founder's.")
            .Concat(_traffic.Notes.Except(view.Split(' ')).Select(id => $"The event {id} is lost."))
            .Concat(members.Where(machine => machine.Get<LinkManager>().Find(Outcast.Id) is not null).Select(machine => $"{machine.Name} is linked to the revoked node."))
            .Concat(_traffic.Breaches());
    }
}
