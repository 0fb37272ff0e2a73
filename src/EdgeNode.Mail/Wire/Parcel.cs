using EdgeNode.Core.Wire;
using EdgeNode.Mail.Time;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>A signed envelope or receipt on its way, with the time that it has spent since it was signed.</summary>
/// <param name="Bounded">False once a holder was switched off for a time that it could not measure.</param>
internal sealed record Parcel(ReadOnlyMemory<byte> Bytes, long Transit = 0, bool Bounded = true)
{
    public const int MaxPerMessage = 256;

    public bool IsEnvelope => Bytes.Span.StartsWith(Envelope.Label);

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(3);
        writer.Write(Bytes.Span);
        writer.Write(Math.Min(Transit, MailAge.MaxMilliseconds));
        writer.Write(Bounded);
    }

    public static Parcel Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var parcel = new Parcel(reader.ReadSlice(), MailAge.ReadMilliseconds(ref reader), reader.ReadBoolean());
        reader.SkipFields(extra);
        return parcel;
    }
}
