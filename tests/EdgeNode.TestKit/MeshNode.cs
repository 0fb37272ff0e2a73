using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.TestKit;

/// <summary>
/// The real mesh code on a <see cref="MemoryNetwork"/>, with a store in memory. A test adds its own layer, or replaces a service, through
/// <paramref name="configure"/>. The identity and the store outlast <see cref="StopAsync"/>, so starting again is a restart.
/// </summary>
public sealed class MeshNode(MemoryNetwork network, string name, Action<IServiceCollection>? configure = null) : IAsyncDisposable
{
    private ServiceProvider? _services;

    public Identity Identity { get; init; } = Identity.Generate();

    public Store Store { get; set; } = Store.InMemory();

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public MeshSettings Settings { get; set; } = new() { Name = name };

    /// <summary>The host name on the network; change it before a restart to move the node.</summary>
    public string Host { get; set; } = name;

    public NodeId Id => Identity.Id;

    public Uri Url => new($"http://{Host}:6777/");

    /// <summary>The node's <see cref="IMembership"/>, unless the test registered another.</summary>
    public FixedMembership Membership => field ??= new FixedMembership(Id);

    public LinkManager Links => Get<LinkManager>();

    /// <summary>Makes running nodes members of one another, and tells each where the others are.</summary>
    public static void Introduce(Relation relation, params MeshNode[] nodes)
    {
        foreach (var (node, other) in nodes.SelectMany(node => nodes.Where(other => other != node), (node, other) => (node, other)))
        {
            node.Get<PeerTable>().Hint(other.Id, other.Url);
            node.Membership.Set(other.Id, relation);
        }
    }

    public T Get<T>()
        where T : notnull => (_services ?? throw new InvalidOperationException($"{Host} is not running.")).GetRequiredService<T>();

    public async Task<MeshNode> StartAsync()
    {
        var services = new ServiceCollection()
            .AddLogging()
            .AddSingleton(Identity).AddSingleton(Store).AddSingleton(Time).AddSingleton(Random.Shared).AddSingleton(DataKey.None)
            .AddSingleton(new MeshClock(Time, () => false))
            .AddSingleton<HealthBoard>().AddSingleton<Heartbeats>().AddSingleton<Metrics>()
            .AddSingleton<IMembership>(Membership)
            .AddSingleton(network.DialerOf(Host))
            .AddMesh(Settings);
        configure?.Invoke(services);
        _services = services.BuildServiceProvider();
        var parts = Get<IEnumerable<IHostedService>>();
        Get<LocalNode>().SetUrls([Url]);
        var links = Links;
        network.Listen(Host, pipe => links.AcceptAsync(pipe));
        foreach (var part in parts)
        {
            await part.StartAsync(CancellationToken.None);
        }

        return this;
    }

    /// <summary>Changes the settings of the running node.</summary>
    public void Reload(Func<MeshSettings, MeshSettings> change)
    {
        Settings = change(Settings);
        Get<Current<MeshSettings>>().Replace(Settings);
    }

    public async Task<Link> LinkToAsync(MeshNode other)
    {
        Link? link = null;
        await Wait.Until(
            $"{Host} is linked to {other.Host}",
            () => (link = Links.Find(other.Id)) is not null && other.Links.Find(Id)?.HandshakeHash.SequenceEqual(link.HandshakeHash) == true);
        return link!;
    }

    /// <summary>Stops without a goodbye, as a power cut does.</summary>
    public async Task StopAsync()
    {
        if (_services is { } services)
        {
            network.Unplug(Host);

            // A task that never ends fails the test, and does not hang it.
            using var patience = new CancellationTokenSource(Wait.Patience);
            foreach (var part in Get<IEnumerable<IHostedService>>().Reverse())
            {
                await part.StopAsync(patience.Token);
            }

            _services = null;
            await services.DisposeAsync();
        }
    }

    public async ValueTask DisposeAsync() => await StopAsync();
}
