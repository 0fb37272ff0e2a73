using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Safety;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Foreign;

/// <summary>The node, as a bridge sees it.</summary>
public sealed record BridgeContext(
    Identity Identity,
    OwnAddress Address,
    Standings Standings,
    TimeProvider Time,
    MeshClock Clock,
    Store Store,
    DataKey DataKey,
    HealthBoard Health,
    CapabilityRegistry Registry,
    Dispatcher Dispatcher,
    CapabilityTokens Tokens,
    ForeignProviders Providers,
    HaltSwitch Halt,
    ILogger<BridgeContext> Log)
{
    public SigningKey Key => Identity.Signing;

    public string Name => Standings.NameOf(Identity.Id);

    public ForeignHttp Http { get; } = new(Time);

    /// <summary>A halted node uses nobody else's model either.</summary>
    public void RefuseWhileHalted()
    {
        if (Halt.Reason is { } reason)
        {
            throw BusException.Refusal(ErrorCodes.Unauthorized, $"This node was halted {reason.TrimEnd('.')}, so it calls no foreign node until it is resumed.");
        }
    }
}
