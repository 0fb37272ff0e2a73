using EdgeNode.Nexus;

namespace EdgeNode.Daemon.Nexus;

internal static class RunningAgent
{
    /// <summary>The agent that runs now. The call is cancelled when a reload stops it.</summary>
    /// <exception cref="EdgeNodeException">Rooms are off.</exception>
    public static NexusNode Agent(this OptionalParts optional, ApiCall call) =>
        optional.Find<NexusNode>(call) ?? throw new EdgeNodeException(
            ErrorCodes.BadState,
            "Rooms are off. Put enabled = true under [nexus] in the settings, and run `edgenode reload`.");
}
