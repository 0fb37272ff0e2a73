using EdgeNode.Core.Keys;

namespace EdgeNode.Mail;

/// <summary>What the mailbox must know of other nodes. It is asked inside store writes, so it answers from memory.</summary>
public interface IAddressBook
{
    bool IsMember(NodeId id);

    bool IsRevoked(NodeId id);

    /// <summary>The epoch of the node's store, or null if nothing has been heard of it.</summary>
    long? EpochOf(NodeId id);
}
