using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Services.Board;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>What one of the owner's boards has and shows. It is asked at intervals, and what it publishes counts at once. Thread-safe.</summary>
internal sealed class BoardWatch(NodeId id, Func<string> name, MqttSettings settings, BusClient bus, TimeProvider time, Action changed)
{
    private const int MaxEntities = 256;
    private const int MaxEdges = 64;

    /// <summary>A 1-Wire sensor on a long cable drops out for a while, and removing it would cost its place in the dashboards.</summary>
    private const int MissesToForget = 20;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan SecondLook = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private readonly Signal _due = new();
    private readonly Dictionary<string, Entry> _entries = [];
    private readonly Queue<Entity> _edges = new();
    private JsonNode? _info;
    private string? _shownName;
    private long _version;

    public NodeId Id => id;

    public string Key { get; } = MqttLayout.KeyOf(id);

    public bool IsReachable { get; private set; }

    /// <summary>Grows with every change.</summary>
    public long Version => Interlocked.Read(ref _version);

    public void AskNow() => _due.Set();

    public Device Describe()
    {
        lock (_lock)
        {
            var (model, version) = ((_info as JsonObject)?["model"].AsText(), (_info as JsonObject)?["version"].AsText());
            return new Device(Key, name(), model, version, [.. _entries.Values.Select(entry => entry.Entity)]);
        }
    }

    /// <summary>Whether an entry of <c>commands</c> means something here. A board that is away may have what it names.</summary>
    public bool MayServe(Exposure exposure) => exposure.Covers(id, name())
        && (!IsReachable || exposure.Target == "*" || Describe().Entities.Any(entity => entity.TakesCommands && entity.Name == exposure.Target));

    /// <summary>Each state since the last call, so that a doorbell's short press is not lost between two looks.</summary>
    public List<Entity> TakeEdges()
    {
        lock (_lock)
        {
            List<Entity> edges = [.. _edges];
            _edges.Clear();
            return edges;
        }
    }

    /// <summary>Takes a pin or a reading that the board published, or gave in answer to a call that began at that moment.</summary>
    public void Hear(JsonNode? report, long asOf)
    {
        try
        {
            var entity = (report as JsonObject)?.ContainsKey("pin") == true ? Entity.OfPin(report, Exposes) : Entity.OfSensor(report);
            lock (_lock)
            {
                if (_entries.ContainsKey(entity.Key))
                {
                    Update(entity, asOf);
                }
            }
        }
        catch (EdgeNodeException)
        {
            // Something else was published under a pin's or a sensor's topic.
        }
    }

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var (reachable, named) = (await TryAskAsync(stop), name());

            // A board that has only just linked may not have told all it offers yet, nor be ready to serve.
            var wait = reachable != IsReachable || _shownName is null ? TimeSpan.FromTicks(Math.Min(SecondLook.Ticks, settings.Poll.Ticks)) : settings.Poll;
            lock (_lock)
            {
                _info = reachable ? _info : null;
                if (reachable != IsReachable || named != _shownName)
                {
                    (IsReachable, _shownName) = (reachable, named);
                    Change();
                }
            }

            await _due.WaitAsync(wait, time, stop);
        }
    }

    private IEnumerable<Exposure> Exposures => settings.Commands.Where(exposure => exposure.Covers(id, name()));

    private bool Exposes(string pin) => Exposures.Any(exposure => exposure.Target == "*" || exposure.Target == pin);

    private async Task<bool> TryAskAsync(CancellationToken stop)
    {
        using var deadline = new Deadline(Patience, time, stop);
        try
        {
            var asOf = time.GetTimestamp();
            _info ??= await CallAsync(BoardCapabilities.Info, deadline.Token);
            var pins = (await CallAsync(BoardCapabilities.PinList, deadline.Token)).OptionalArray("pins") ?? [];
            var sensors = (await CallAsync(BoardCapabilities.SensorList, deadline.Token)).OptionalArray("sensors") ?? [];
            Replace([.. pins.Select(pin => Entity.OfPin(pin, Exposes)), .. sensors.Select(Entity.OfSensor), .. await ActionsAsync(deadline.Token)], asOf);
            return true;
        }
        catch (EdgeNodeException e) when (e.Code is ErrorCodes.CapacityExceeded or ErrorCodes.RateLimited)
        {
            return IsReachable;
        }
        catch (Exception e) when (e is EdgeNodeException || (e is OperationCanceledException && deadline.Passed))
        {
            return false;
        }
    }

    private async Task<JsonNode?> CallAsync(string capability, CancellationToken cancel)
    {
        try
        {
            return (await bus.CallAsync(Principal.Node, new CallRequest(capability, []) { Node = id }, cancel)).Output;
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotFound)
        {
            return null;
        }
    }

    private async Task<List<Entity>> ActionsAsync(CancellationToken cancel)
    {
        List<Entity> actions = [];
        foreach (var target in Exposures.Where(exposure => exposure.IsCapability).Select(exposure => exposure.Target).Distinct())
        {
            var offers = await bus.ListAsync(Principal.Node, CapabilityName.Expand(target), cancel);
            if (offers.Any(offered => offered.Provider.Key == id.ToString()))
            {
                actions.Add(new Entity(EntityKind.Action, target, null));
            }
        }

        return actions;
    }

    private void Replace(List<Entity> entities, long asOf)
    {
        lock (_lock)
        {
            foreach (var (key, gone) in _entries.Where(entry => !entities.Exists(entity => entity.Key == entry.Key)).ToList())
            {
                if (gone.Entity.Kind == EntityKind.Sensor && gone.Misses < MissesToForget)
                {
                    Update(gone.Entity with { State = Entity.Unknown }, asOf, gone.Misses + 1);
                }
                else
                {
                    _entries.Remove(key);
                    Change();
                }
            }

            entities.Take(MaxEntities).ToList().ForEach(entity => Update(entity, asOf));
        }
    }

    /// <summary>An answer may be older than what the board published while it was on its way.</summary>
    private void Update(Entity entity, long asOf, int misses = 0)
    {
        var known = _entries.GetValueOrDefault(entity.Key);
        if (known?.AsOf > asOf)
        {
            return;
        }

        entity = entity.Unit == "" && known is not null ? entity with { Unit = known.Entity.Unit } : entity;
        _entries[entity.Key] = new Entry(entity, asOf, misses);
        if (known?.Entity != entity)
        {
            if (_edges.Count == MaxEdges)
            {
                _edges.Dequeue();
            }

            _edges.Enqueue(entity);
            Change();
        }
    }

    private void Change()
    {
        Interlocked.Increment(ref _version);
        changed();
    }

    private sealed record Entry(Entity Entity, long AsOf, int Misses);
}
