using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Wire;

/// <summary>Parcels for the node at the other end of a link. The reply is an <see cref="Answer"/>.</summary>
/// <param name="Mark">
/// The signed <see cref="Wire.Mark"/> of the node that brings them; empty from release 0.1.0.
/// </param>
internal sealed record Offer(IReadOnlyList<Parcel> Parcels, ReadOnlyMemory<byte> Mark = default)
{
    public static Offer Parse(ReadOnlyMemory<byte> message) => Pack.Read(message, static (ref reader) =>
    {
        var extra = reader.ReadFields(1);
        var parcels = reader.ReadList(Parcel.MaxPerMessage, Parcel.Read);
        return new Offer(parcels, extra > 0 ? reader.ReadSlice() : default);
    });

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(Mark.IsEmpty ? 1 : 2);
        writer.WriteArrayHeader(Parcels.Count);
        foreach (var parcel in Parcels)
        {
            parcel.Write(ref writer);
        }

        if (!Mark.IsEmpty)
        {
            writer.Write(Mark.Span);
        }
    });
}
