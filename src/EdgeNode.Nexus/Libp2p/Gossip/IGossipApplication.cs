namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>What gives meaning to the data of messages. Calls come from each peer's own reader, and may overlap.</summary>
public interface IGossipApplication<TPayload>
    where TPayload : class
{
    /// <summary>Reads a message whose signature is not checked yet. Null drops it.</summary>
    /// <param name="invalid">The signer is at fault, rather than ahead of this version.</param>
    TPayload? Decode(SignedMessage message, out bool invalid);

    /// <summary>The text whose UTF-8 the whole network uses as the message's id.</summary>
    string IdOf(TPayload payload);

    /// <summary>Takes a new, genuine message. Until this completes nothing more is taken from the peer that brought it.</summary>
    ValueTask DeliverAsync(SignedMessage message, TPayload payload);
}
