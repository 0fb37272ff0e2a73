using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>A pubsub message under the strict signing policy. It is passed on and stored as the very bytes that arrived.</summary>
public sealed record SignedMessage(PeerId Signer, string Topic, ReadOnlyMemory<byte> Data, ReadOnlyMemory<byte> Bytes)
{
    private const int SequenceSize = 8;

    private ReadOnlyMemory<byte> Sequence { get; init; }

    private ReadOnlyMemory<byte> Signature { get; init; }

    public static SignedMessage Sign(LocalPeer self, string topic, ReadOnlySpan<byte> data, ReadOnlySpan<byte> sequence)
    {
        var writer = SignedPart(self.Id, topic, data, sequence);
        writer.Bytes(5, self.Sign(writer.Written));
        return Parse(writer.Written[Domain.Length..].ToArray())!;
    }

    /// <summary>Null when the signer has a kind of key that cannot be checked here. The signature is not checked yet.</summary>
    /// <exception cref="InvalidDataException">The message is malformed or unsigned.</exception>
    public static SignedMessage? Parse(ReadOnlyMemory<byte> bytes)
    {
        ReadOnlyMemory<byte> from = default, data = default, sequence = default, signature = default, key = default;
        string? topic = null;
        var (fields, plain) = (0, true);
        for (var reader = new ProtoReader(bytes); reader.Next();)
        {
            // Repeated and unknown fields are outside the signature, so anyone could use them to pad what others store and pass on.
            plain &= reader.Field <= 6 && (fields & 1 << reader.Field) == 0;
            fields |= 1 << reader.Field;
            switch (reader.Field)
            {
                case 1: from = reader.Bytes; break;
                case 2: data = reader.Bytes; break;
                case 3: sequence = reader.Bytes; break;
                case 4: topic = reader.Text; break;
                case 5: signature = reader.Bytes; break;
                case 6: key = reader.Bytes; break;
            }
        }

        if (topic is null || from.IsEmpty || signature.IsEmpty || sequence.Length != SequenceSize)
        {
            throw new InvalidDataException("A pubsub message lacks its topic, sender, sequence number or signature.");
        }

        return plain && PeerId.FromBytes(from.Span) is { } signer && (key.IsEmpty || key.Span.SequenceEqual(signer.KeyMessage))
            ? new(signer, topic, data, bytes) { Sequence = sequence, Signature = signature }
            : null;
    }

    private static ReadOnlySpan<byte> Domain => "libp2p-pubsub:"u8;

    public bool Verify() => Signer.Verify(SignedPart(Signer, Topic, Data.Span, Sequence.Span).Written, Signature.Span);

    private static ProtoWriter SignedPart(PeerId signer, string topic, ReadOnlySpan<byte> data, ReadOnlySpan<byte> sequence) =>
        new ProtoWriter(data.Length + topic.Length + 160).Raw(Domain).Bytes(1, signer.Bytes).Bytes(2, data).Bytes(3, sequence).Text(4, topic);
}
