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
public sealed partial record BridgeContext
{
    /// <summary>The caller sets every other property.</summary>
    internal BridgeContext(TimeProvider time)
    {
        Time = time;
        Http = new ForeignHttp(time);
    }

    public Identity Identity { get; init; } = null!;

    public OwnAddress Address { get; init; } = null!;

    public TimeProvider Time { get; init; }

    public MeshClock Clock { get; init; } = null!;

    public Store Store { get; init; } = null!;

    public DataKey DataKey { get; init; } = null!;

    public HealthBoard Health { get; init; } = null!;

    public CapabilityRegistry Registry { get; init; } = null!;

    public Dispatcher Dispatcher { get; init; } = null!;

    public CapabilityTokens Tokens { get; init; } = null!;

    public ForeignProviders Providers { get; init; } = null!;

    public HaltSwitch Halt { get; init; } = null!;

    public ILogger<BridgeContext> Log { get; init; } = null!;

    public SigningKey Key => Identity.Signing;

    public string Name => NameOf(Identity.Id);

    public ForeignHttp Http { get; }

    internal NodeId? Community => FindCommunity();

    internal Func<NodeId, Caller> Identify { get; init; } = null!;

    internal Func<NodeId, string> NameOf { private get; init; } = null!;

    internal Func<NodeId?> FindCommunity { private get; init; } = null!;

    /// <summary>A halted node uses nobody else's model either.</summary>
    public void RefuseWhileHalted()
    {
        if (Halt.Reason is { } reason)
        {
            throw BusException.Refusal(ErrorCodes.Unauthorized, $"This node was halted {reason.TrimEnd('.')}, so it calls no foreign node until it is resumed.");
        }
    }
}
