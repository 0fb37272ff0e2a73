using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Foreign;

/// <summary>The node, as a bridge sees it.</summary>
public sealed record BridgeContext(
    Identity Identity,
    OwnAddress Address,
    IStandings Standings,
    TimeProvider Time,
    MeshClock Clock,
    Store Store,
    DataKey DataKey,
    HealthBoard Health,
    CapabilityRegistry Registry,
    Dispatcher Dispatcher,
    ForeignProviders Providers,
    IHaltSwitch Halt,
    ILogger Log)
{
    public SigningKey Key => Identity.Signing;

    public string Name => Standings.NameOf(Identity.Id);

    public ForeignHttp Http { get; } = new(Time);

    /// <summary>A halted node uses nobody else's model either.</summary>
    public void RefuseWhileHalted()
    {
        if (Halt.Reason is { } reason)
        {
            throw BusException.Refusal(ErrorCodes.Unauthorized, $"This node is halted ({reason}), so it calls no foreign node until it is resumed.");
        }
    }
}

/// <summary>The node's halt. Each source holds and releases its own, and a hold survives a restart.</summary>
public interface IHaltSwitch
{
    /// <summary>Why the node is halted, by whichever source; null while it runs.</summary>
    string? Reason { get; }

    Task HoldAsync(string source, string reason);

    Task ReleaseAsync(string source);
}
