using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mail.Time;
using EdgeNode.Mesh;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Simulation.Engine;

/// <summary>A board that runs the real node code. Its keys and its store outlast every crash; nothing else does.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A simulated node is killed, never stopped.")]
internal sealed class Machine
{
    private readonly World _world;
    private readonly Action<Machine, IServiceCollection> _layers;
    private Boot? _boot;
    private MeshNode _node = null!;

    public Machine(World world, MeshSettings settings, Action<Machine, IServiceCollection> layers)
    {
        (_world, Settings, _layers, Address) = (world, settings, layers, $"{settings.Name}.lan");
        world.Network.Hosts[Address] = Host;
    }

    /// <summary>Raised when the node's parts have been made, and before any of them starts.</summary>
    public event Action<Machine>? Starting;

    public MeshSettings Settings { get; }

    public string Name => Settings.Name;

    public Identity Identity { get; } = Identity.Generate();

    public NodeId Id => Identity.Id;

    public Store Store { get; } = Store.InMemory();

    public Host Host { get; } = new();

    public string Address { get; }

    public Uri Url => _node.Url;

    public Life Life { get; private set; } = null!;

    public bool IsRunning => Life.IsRunning && Host.Accept is not null;

    /// <summary>Without one the board boots in 1970.</summary>
    public bool HasTimeService { get; set; } = true;

    public T Get<T>()
        where T : notnull => _node.Get<T>();

    public Task StartAsync()
    {
        var clock = _world.Scheduler.Director.Clock;
        var dateError = HasTimeService ? TimeSpan.Zero : _boot is null ? DateTimeOffset.UnixEpoch - clock.GetUtcNow() : Life.Clock.DateError;
        var boot = _boot ??= Boot.Now(clock);
        Host.Life = Life = new Life(_world.Scheduler);
        Life.Clock.DateError = dateError;
        _node = new MeshNode(new MemoryNetwork(), Name, services =>
        {
            services.AddSingleton(new Random(_world.Random.Next())).AddSingleton(boot).AddSingleton(_world.Network.DialerOf(Host))
                .AddSingleton(new MeshClock(Life.Clock, () => HasTimeService))
                .AddLogging(logging => logging.SetMinimumLevel(LogLevel.Debug).AddProvider(new NodeLog(_world, Name)));
            _layers(this, services);
            services.AddSingleton(this).AddSingleton<Herald>().AddPhase(new Phase("herald", typeof(Herald)));
        })
        { Identity = Identity, Store = Store, Time = Life.Clock, Settings = Settings, Host = Address };
        return Life.RunAsync(async () =>
        {
            await _node.StartAsync();
            var links = _node.Links;
            return Host.Accept = pipe => links.AcceptAsync(pipe);
        });
    }

    /// <summary>Starts work on the node, unless it is off or frozen. If the work throws, so does the simulation.</summary>
    public void Begin(Func<Task> work)
    {
        if (IsRunning)
        {
            Life.Post(async _ => await work(), null);
        }
    }

    /// <summary>Kills the process. The machine stays on, and refuses connections.</summary>
    public void Kill()
    {
        Life.Kill();
        Host.Accept = null;
        ListenersOf(Store) = null;
        _world.CountKill();
    }

    public void CutPower()
    {
        Kill();
        (Host.Life, _boot) = (null, null);
    }

    /// <summary>The store outlasts a killed process, which never unsubscribes. The event would keep the whole of it in memory.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = nameof(Store.Recovered))]
    private static extern ref Action? ListenersOf(Store store);

    private sealed class Herald(Machine machine) : IPart
    {
        public void Attach() => machine.Starting?.Invoke(machine);
    }
}
