using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail;

/// <summary>
/// What the mailbox must know of other nodes. It is asked inside store writes, so it answers from memory.
/// </summary>
public interface IAddressBook
{
    bool IsMember(NodeId id);

    bool IsRevoked(NodeId id);

    /// <summary>
    /// It was revoked, or its admission is void. Nothing that it sent is delivered, carried or run while that lasts.
    /// </summary>
    bool IsBarred(NodeId id) => IsRevoked(id);

    /// <summary>It went of its own accord, so what carriers took from it before is honest mail.</summary>
    bool HasLeft(NodeId id) => false;

    /// <summary>The epoch of the node's store, or null if nothing has been heard of it.</summary>
    long? EpochOf(NodeId id);

    /// <summary>How many members share the room, this node included.</summary>
    int MemberCount => 2;

    /// <summary>Whether the node has this node's owner.</summary>
    bool IsOwn(NodeId id) => false;

    /// <summary>What the node's record lists, or null if nothing has been heard of it.</summary>
    NodeFeatures? FeaturesOf(NodeId id) => null;

    string NameOf(NodeId id) => id.Short;
}
