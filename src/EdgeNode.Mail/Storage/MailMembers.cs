using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// The <see cref="IAddressBook"/> as this node sees it, which is also a sender and a recipient itself.
/// </summary>
internal sealed class MailMembers(NodeId self, IAddressBook book)
{
    /// <summary>Who belongs has changed. Handlers must be quick and not throw.</summary>
    public event Action? Changed;

    public NodeId Self => self;

    public string OwnName => book.NameOf(self);

    public int Count => book.MemberCount;

    public void NoteChanged() => Changed?.Invoke();

    public string NameOf(NodeId id) => book.NameOf(id);

    public bool IsMember(NodeId id) => book.IsMember(id);

    public bool IsSelfOrMember(NodeId id) => id == self || book.IsMember(id);

    public bool IsSelfOrOwn(NodeId id) => id == self || book.IsOwn(id);

    public bool IsRevoked(NodeId id) => book.IsRevoked(id);

    /// <summary>Never true of this node: one that is out still acts on what it sent to itself.</summary>
    public bool IsBarred(NodeId sender) => sender != self && book.IsBarred(sender);

    public bool IsBarredEvenIfSelf(NodeId id) => book.IsBarred(id);

    public bool HasLeft(NodeId id) => book.HasLeft(id);

    public long? EpochOf(NodeId id) => book.EpochOf(id);

    public NodeFeatures? FeaturesOf(NodeId id) => book.FeaturesOf(id);
}
