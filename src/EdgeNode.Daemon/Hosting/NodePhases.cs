using EdgeNode.Daemon.Listening;

namespace EdgeNode.Daemon.Hosting;

internal static class NodePhases
{
    public static Phase Foundation { get; } = new("foundation", typeof(NodePort), typeof(MemoryTrim));
}
