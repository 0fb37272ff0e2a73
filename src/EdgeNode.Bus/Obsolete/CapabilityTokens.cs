using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus.Tokens;

public sealed partial class CapabilityTokens
{
    [Obsolete("Use the instance that AddBus registers.")]
    public CapabilityTokens(Identity identity, Standings standings, MeshClock clock)
        : this(identity, standings.Callers, clock)
    {
    }
}
