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

    public static List<Parcel> ParseAll(ReadOnlyMemory<byte> message) => Pack.Read(message, static (ref reader) =>
    {
        reader.ReadFields(1);
        return reader.ReadList(MaxPerMessage, Read);
    });

    public static byte[] ToBytes(IReadOnlyList<Parcel> parcels) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(1);
        writer.WriteArrayHeader(parcels.Count);
        foreach (var parcel in parcels)
        {
            writer.WriteArrayHeader(3);
            writer.Write(parcel.Bytes.Span);
            writer.Write(Math.Min(parcel.Transit, MailAge.MaxMilliseconds));
            writer.Write(parcel.Bounded);
        }
    });

    private static Parcel Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var parcel = new Parcel(reader.ReadSlice(), MailAge.ReadMilliseconds(ref reader), reader.ReadBoolean());
        reader.SkipFields(extra);
        return parcel;
    }
}
