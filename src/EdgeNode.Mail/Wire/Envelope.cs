using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Time;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// A batch of letters, encrypted to one recipient and signed once. This much is what a carrier can see.
/// </summary>
/// <param name="SenderKey">The sender's X25519 key, so that a recipient needs no record of the sender.</param>
/// <param name="Life">The milliseconds that its longest-lived letter had left when it was sealed.</param>
internal sealed record Envelope(
    NodeId From, NodeId To, byte[] SenderKey, long Life, byte[] Nonce, ReadOnlyMemory<byte> Ciphertext)
{
    public const int NonceSize = 12;
    public const int MaxBytes = 512 * 1024;

    /// <summary>
    /// The sequence number of its first letter, by which its sender can ask a carrier to drop it. Zero from release
    /// 0.1.0, which neither writes nor reads it.
    /// </summary>
    public long FirstSeq { get; init; }

    /// <summary>Tells a carrier which envelopes may overtake which.</summary>
    public Lane Lane => Lane.Of(FirstSeq).Bounded;

    public static ReadOnlySpan<byte> Label => "edgenode envelope 1"u8;

    public static Envelope Verify(ReadOnlyMemory<byte> bytes)
    {
        if (bytes.Length > MaxBytes)
        {
            throw new InvalidDataException($"An envelope may have {MaxBytes} bytes.");
        }

        return Signed.Read(Label, bytes, Read, static envelope => envelope.From);
    }

    /// <summary>
    /// The header, which the cipher authenticates too: nobody can sign another's ciphertext as their own.
    /// </summary>
    public byte[] AssociatedData() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(4);
        writer.Write(From);
        writer.Write(To);
        writer.Write(SenderKey);
        writer.Write(Life);
    });

    public byte[] Sign(SigningKey key) => Signed.Write(Label, key, (ref writer) =>
    {
        writer.WriteArrayHeader(FirstSeq == 0 ? 6 : 7);
        writer.Write(From);
        writer.Write(To);
        writer.Write(SenderKey);
        writer.Write(Life);
        writer.Write(Nonce);
        writer.Write(Ciphertext.Span);
        if (FirstSeq != 0)
        {
            writer.Write(FirstSeq);
        }
    });

    private static Envelope Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(6);
        return new Envelope(
            From: reader.ReadNodeId(),
            To: reader.ReadNodeId(),
            SenderKey: reader.ReadBlob(AgreementKey.Size),
            Life: MailAge.ReadMilliseconds(ref reader),
            Nonce: reader.ReadBlob(NonceSize),
            Ciphertext: reader.ReadSlice())
        {
            FirstSeq = extra > 0 ? RangeSet.ReadSeq(ref reader) : 0,
        };
    }
}
