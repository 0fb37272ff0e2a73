using EdgeNode.Core;
using EdgeNode.Core.Health;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Board;

public sealed partial class NodeBoard
{
    [Obsolete("Use the constructor that also takes a logger, which hears what a new plan has switched off.")]
    public NodeBoard(BoardPlan plan, StateFolder state, HealthBoard health, TimeProvider time)
        : this(plan, state, health, time, NullLogger<NodeBoard>.Instance)
    {
        ReportUnknownBoard();
    }
}
