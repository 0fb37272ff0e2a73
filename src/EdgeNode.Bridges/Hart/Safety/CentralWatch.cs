using EdgeNode.Bridges.Foreign;
using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.Hart.Safety;

public enum CentralStanding
{
    Full,

    /// <summary>An hour without central: no compute is served to the hive.</summary>
    Degraded,

    /// <summary>A day without central: the node halts until it is back.</summary>
    Restricted,
}

/// <summary>
/// HART's self-restriction. It counts the running time without central, from the first start, so that neither the date nor a restart
/// changes it. The count is saved now and then while it grows; a connected node writes nothing. One loop drives it.
/// </summary>
public sealed partial class CentralWatch
{
    /// <summary>The name under which it holds the node's halt.</summary>
    public const string Source = "hart_central";
    public const string Condition = "hart_central";

    private const string Saved = "hart.seconds_without_central";

    private static readonly TimeSpan DegradedAfter = TimeSpan.FromHours(1);
    private static readonly TimeSpan RestrictedAfter = TimeSpan.FromHours(24);
    private static readonly TimeSpan SaveEvery = TimeSpan.FromMinutes(10);

    private readonly BridgeContext _node;
    private TimeSpan _saved;
    private volatile Outage? _outage;

    private CentralWatch(BridgeContext node, TimeSpan saved)
    {
        _node = node;
        _saved = saved;
        _outage = new Outage(saved, node.Time.GetTimestamp());
    }

    public bool Connected => _outage is null;

    public CentralStanding Standing => Without >= RestrictedAfter ? CentralStanding.Restricted
        : Without >= DegradedAfter ? CentralStanding.Degraded
        : CentralStanding.Full;

    private TimeSpan Without => _outage is { } outage ? outage.Before + _node.Time.GetElapsedTime(outage.Since) : TimeSpan.Zero;

    /// <summary>Goes on from the count that was saved.</summary>
    public static CentralWatch Open(BridgeContext node) => new(node, ReadSaved(node.Store));

    public async Task ConnectedAsync()
    {
        _outage = null;
        _node.Health.Clear(Condition);
        await _node.Halt.ReleaseAsync(Source);
        await (_saved > TimeSpan.Zero ? SaveAsync() : Task.CompletedTask);
    }

    /// <summary>Call it after every failed attempt.</summary>
    public async Task LostAsync(string reason)
    {
        _outage ??= new Outage(TimeSpan.Zero, _node.Time.GetTimestamp());
        var (severity, effect) = Standing switch
        {
            CentralStanding.Full => (Severity.Warning, "This node restricts itself after an hour, and halts after a day."),
            CentralStanding.Degraded => (Severity.Warning, "For over an hour now, so this node serves no hive compute. It halts after a day."),
            _ => (Severity.Error, "For over a day now, so this node is halted."),
        };
        _node.Health.Set(
            Condition, severity, $"HART's central is out of reach. {reason} {effect}", "Restore the connection, or remove [hart.central] to run offline.");
        if (Standing == CentralStanding.Restricted)
        {
            await _node.Halt.HoldAsync(Source, "a day without HART's central");
        }

        if (_saved < RestrictedAfter && (Without - _saved >= SaveEvery || Standing == CentralStanding.Restricted))
        {
            await SaveAsync();
        }
    }

    private static TimeSpan ReadSaved(Store store)
    {
        var stored = store.Read(db => db.GetValue(Saved));
        return stored is { Length: sizeof(long) } ? TimeSpan.FromSeconds(BitConverter.ToInt64(stored)) : TimeSpan.Zero;
    }

    private async Task SaveAsync()
    {
        var without = Without;
        await _node.Store.WriteAsync(db => db.SetValue(Saved, BitConverter.GetBytes((long)without.TotalSeconds)));
        _saved = without;
    }

    private sealed record Outage(TimeSpan Before, long Since);
}
