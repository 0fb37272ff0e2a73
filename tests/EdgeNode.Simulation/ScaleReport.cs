using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Simulation;

/// <summary>
/// Measures links and gossip in a community of a given size. Membership is given, so the log costs nothing here. All nodes start at once,
/// as after a power cut, and have converged when news that one published at that moment has reached them all.
/// </summary>
internal sealed class ScaleReport(World world, int size, Profile profile)
{
    public const string Header = """
        | Nodes | Profile | Power on to converged | Sent for it, per node | News reaches all | Links per node | Idle, per node and day | With TCP/IP headers |
        |---|---|---|---|---|---|---|---|
        """;

    /// <summary>IPv4, TCP with timestamps, and a short WebSocket frame. Bare acknowledgements are not counted.</summary>
    private const int HeaderBytes = 56;

    private static readonly TimeSpan Limit = TimeSpan.FromHours(6);

    private readonly List<Machine> _machines = [];

    public async Task RunAsync()
    {
        await EstablishAsync();
        await Task.WhenAll(_machines.Select(machine => machine.StartAsync()));
        var start = await SpreadNewsAsync();
        var starting = Sent().Bytes / size;
        await world.Scheduler.DelayAsync(TimeSpan.FromMinutes(1));
        var news = await SpreadNewsAsync();

        // Whole rounds of the profile, scaled up to a day.
        var window = profile.Gossip * Math.Max(1, 100 / size);
        var (before, drops) = (Sent(), 0);
        _machines.ForEach(machine => machine.Get<LinkManager>().LinkDown += _ => drops++);
        await world.Scheduler.DelayAsync(window);
        world.Require(drops == 0 || size > _machines[0].Settings.MaxLinks, $"Links that fit the budget closed {drops} times in {window} of calm.");
        var perNodeDay = TimeSpan.FromDays(1) / window / size / 1e6;
        var (bytes, messages) = (Sent().Bytes - before.Bytes, Sent().Messages - before.Messages);
        Console.WriteLine(
            $"| {size:N0} | {profile.Name} | {start.TotalSeconds:0.00} s | {starting / 1e3:N0} KB | {news.TotalSeconds:0.00} s | "
            + $"{_machines.Average(machine => machine.Get<LinkManager>().Count):0.0} | {bytes * perNodeDay:0.0} MB | {(bytes + (messages * HeaderBytes)) * perNodeDay:0.0} MB |");
    }

    private (long Bytes, long Messages) Sent() => (_machines.Sum(machine => machine.Host.BytesSent), _machines.Sum(machine => machine.Host.MessagesSent));

    /// <summary>Leaves every machine switched off, with every member's record in its store.</summary>
    private async Task EstablishAsync()
    {
        var everyone = new Everyone();
        _machines.AddRange(Enumerable.Range(0, size).Select(number =>
            new Machine(world, new MeshSettings { Name = $"node{number}", Profile = profile }, (_, services) => services.AddSingleton<IMembership>(everyone))));
        await Task.WhenAll(_machines.Select(machine => machine.StartAsync()));
        var records = _machines.ConvertAll(machine => (machine.Id, Body: machine.Get<Bulletins>().Find(machine.Id, BulletinKind.Record)!.Encode()));
        foreach (var machine in _machines)
        {
            machine.CutPower();
            machine.Store.Write(db => records.ForEach(record =>
                db.Execute("INSERT OR IGNORE INTO bulletins VALUES (?1, ?2, ?3)", record.Id, (int)BulletinKind.Record, record.Body)));
            everyone.Ids.Add(machine.Id);
        }
    }

    /// <summary>How long it takes until every node has heard what one has just published.</summary>
    private async Task<TimeSpan> SpreadNewsAsync()
    {
        var (began, missing, author, news) = (world.Scheduler.Now, size, world.Pick(_machines), new byte[200]);
        world.Random.NextBytes(news);
        _machines.ForEach(machine => machine.Get<Bulletins>().Changed += bulletin => missing -= bulletin.Payload.Span.SequenceEqual(news) ? 1 : 0);
        author.Life.Post(_ => author.Get<Bulletins>().Publish(BulletinKind.Manifest, news), null);
        world.Require(await world.Scheduler.UntilAsync(() => missing == 0, Limit, TimeSpan.FromMilliseconds(10)), $"{missing} nodes never heard the news.");
        world.Say("the news has reached everyone");
        return world.Scheduler.Now - began;
    }

    private sealed class Everyone : IMembership
    {
        public event Action? Changed
        {
            add { }
            remove { }
        }

        public HashSet<NodeId> Ids { get; } = [];

        public NodeId? Community { get; } = new NodeId(new byte[NodeId.Size]);

        public IReadOnlyCollection<NodeId> Members => Ids;

        public Relation RelationOf(NodeId node) => Ids.Contains(node) ? Relation.Member : Relation.Stranger;

        public bool IsAnchor(NodeId node) => false;

        public bool IsRevoked(NodeId node) => false;
    }
}
