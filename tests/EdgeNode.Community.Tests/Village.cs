using System.Collections.Concurrent;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Community.Tests;

/// <summary>Real community code on a network in memory. Time moves only while a test waits, so nothing waits for a real redial.</summary>
internal sealed class Village : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, int> _sides = new();
    private readonly HashSet<MeshNode> _running = [];

    public Village(DateTimeOffset? date = null)
    {
        Time = new FakeTimeProvider(date ?? new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero));
        Network.CanDial = Together;
    }

    public FakeTimeProvider Time { get; }

    public MemoryNetwork Network { get; } = new();

    public List<MeshNode> Nodes { get; } = [];

    public CommunitySettings Settings { get; init; } = new();

    public Action<IServiceCollection, CommunitySettings> AddCommunity { get; init; } =
        (services, settings) => services.AddCommunity(settings);

    /// <summary>Adds to the services of every node.</summary>
    public Action<IServiceCollection>? Configure { get; init; }

    public IReadOnlyList<MeshNode> Running => Nodes.FindAll(_running.Contains);

    /// <param name="shownAs">The node's name, where that cannot be its host's too.</param>
    public async Task<MeshNode> AddAsync(string name, Identity? identity = null, string? shownAs = null)
    {
        var secrets = new MemorySecrets();
        var node = new MeshNode(Network, name, services =>
        {
            services.AddSingleton<ISecrets>(secrets);
            AddCommunity(services, Settings);
            services.AddSingleton(provider => Notes.Open(provider.Get<Store>(), provider.Get<EventLog>()));
            services.AddPhase(new Phase("notes", typeof(Notes)));
            Configure?.Invoke(services);
        })
        {
            Time = Time,
            Identity = identity ?? Identity.Generate(),
            Settings = new() { Name = shownAs ?? name, MaxLinks = 50 },
        };
        Nodes.Add(node);
        await StartAsync(node);
        return node;
    }

    /// <summary>Starts a node, and lets it and the others know where they are, as beacons would.</summary>
    public async Task StartAsync(MeshNode node)
    {
        await node.StartAsync();
        foreach (var other in Running)
        {
            node.Get<PeerTable>().Hint(other.Id, other.Url);
            other.Get<PeerTable>().Hint(node.Id, node.Url);
        }

        _running.Add(node);
    }

    public Task StopAsync(MeshNode node)
    {
        _running.Remove(node);
        return node.StopAsync();
    }

    /// <summary>A new device of the administrator's owner.</summary>
    public async Task<MeshNode> PairAsync(MeshNode administrator, string name, string? shownAs = null)
    {
        var device = await AddBesideAsync(administrator, name, shownAs);
        await RunAsync(administrator.Get<Pairer>().PairAsync(PairingUri.Parse(device.Get<PairingWindow>().Open(CodeChannel.Terminal).Uri), CancellationToken.None));
        return device;
    }

    /// <summary>A new member that is its own owner.</summary>
    public async Task<MeshNode> InviteAsync(MeshNode inviter, string name, Level level = Level.Member)
    {
        var neighbour = await AddBesideAsync(inviter, name);
        var invite = await inviter.Get<Invites>().InviteAsync(neighbour.Id, name, level, null);
        await RunAsync(neighbour.Get<Invites>().JoinAsync(Invitation.Parse(invite.Text), null, bring: false, CancellationToken.None));
        return neighbour;
    }

    /// <summary>Cuts these nodes off from the rest. Side 0 is where the rest are.</summary>
    public void Part(int side, params IEnumerable<MeshNode> nodes)
    {
        nodes.ToList().ForEach(node => _sides[node.Host] = side);
        Network.Cut((a, b) => !Together(a, b));
    }

    public void Heal() => _sides.Clear();

    /// <param name="backup">Null for a store that was lost.</param>
    public async Task RestoreAsync(MeshNode node, Backup? backup)
    {
        await StopAsync(node);
        node.Store.Dispose();
        node.Store = backup?.Open() ?? Store.InMemory();
        await StartAsync(node);
    }

    public async Task UntilAsync(string what, Func<bool> condition)
    {
        var polls = 0;
        try
        {
            await Wait.Until(what, () =>
            {
                // The first few looks come within milliseconds, when there is work to do and no need to wait.
                Time.Advance(TimeSpan.FromMilliseconds(++polls > 5 ? 400 : 0));
                return condition();
            });
        }
        catch (TimeoutException e)
        {
            throw new TimeoutException($"{e.Message} After {polls} looks:\n{string.Join('\n', Running.Select(Describe))}", e);
        }
    }

    public Task AgreeAsync(params MeshNode[] nodes) => UntilAsync($"{string.Join(", ", nodes.Select(node => node.Host))} hold the same log", () => HoldTheSame(nodes));

    public static bool HoldTheSame(IEnumerable<MeshNode> nodes) =>
        nodes.Select(node => (node.Get<SyncServer>().Membership.Whole, node.Get<SyncServer>().Content.Whole)).Distinct().Count() == 1;

    public async Task<T> RunAsync<T>(Task<T> work)
    {
        await UntilAsync("the command ends", () => work.IsCompleted);
        return await work;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var node in Nodes)
        {
            await node.DisposeAsync();
        }

        Nodes.ForEach(node => node.Store.Dispose());
    }

    private string Describe(MeshNode node) => $"{node.Host}: {node.Get<SyncServer>().Summary}; {node.Links.Count} links, {node.Links.Guests.Count} guests; "
        + string.Join("; ", Nodes.Select(other => (other.Host, Dial: node.Get<Mesh.Links.Redialler>().StatusOf(other.Id))).Where(status => status.Dial is not null));

    private bool Together(string a, string b) => _sides.GetValueOrDefault(a) == _sides.GetValueOrDefault(b);

    private Task<MeshNode> AddBesideAsync(MeshNode other, string name, string? shownAs = null)
    {
        _sides[name] = _sides.GetValueOrDefault(other.Host);
        return AddAsync(name, shownAs: shownAs);
    }
}

internal static class Villagers
{
    extension(MeshNode node)
    {
        public EventLog Log => node.Get<EventLog>();

        public Membership Members => node.Get<Membership>();

        public Governance Governs => node.Get<Governance>();

        public List<string> Words => node.Get<Notes>().Words;

        public List<string> Names => [.. node.Members.Roster.Active.Select(member => member.Name).Order(StringComparer.Ordinal)];

        public void Apply(CommunitySettings settings) => node.Get<Current<CommunitySettings>>().Replace(settings);

        public Task<LogEvent> SayAsync(string word, string? topic = null, bool keep = false) => node.Log.AppendAsync(Notes.Type, Notes.Data(word, topic, keep));

        /// <summary>An event under the node's key that has been through none of its checks.</summary>
        public LogEvent Forge(string type, JsonObject data, long? lamport = null, string? id = null) =>
            LogEvent.Sign(node.Identity.Signing, node.Members.Community!.Value, lamport ?? node.Log.Head + 1, node.Time.GetUtcNow(), type, data, id);

        /// <summary>Takes events as it would from a member's log.</summary>
        public Task<Intake> SyncInAsync(params LogEvent[] events) => node.Log.IngestAsync(Verified.From([.. events.Select(entry => entry.Packed)]), Source.Member);
    }
}
