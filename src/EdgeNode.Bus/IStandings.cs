using EdgeNode.Core.Keys;

namespace EdgeNode.Bus;

/// <summary>What the bus needs to know of membership.</summary>
public interface IStandings
{
    NodeId Self { get; }

    /// <summary>Null while the node is alone.</summary>
    NodeId? Community { get; }

    Caller Identify(NodeId id);

    /// <summary>For people; the short id when the name is unknown.</summary>
    string NameOf(NodeId id);
}
