using EdgeNode.Core.Keys;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>The node's own key in its libp2p role. Everything signed with it here begins with one of libp2p's labels.</summary>
public sealed class LocalPeer(SigningKey key)
{
    public PeerId Id { get; } = PeerId.FromKey(key.Id.ToArray());

    internal byte[] Sign(ReadOnlySpan<byte> labelled) => key.Sign(labelled);
}
