using EdgeNode.Core.Wire;

namespace EdgeNode.Mail.Wire;

/// <summary>A recipient's reply to a list of parcels.</summary>
/// <param name="Done">For each parcel, whether its holder may forget it. The others are to be offered again.</param>
/// <param name="Reason">Why not, for a person.</param>
internal sealed record Answer(IReadOnlyList<bool> Done, IReadOnlyList<ReadOnlyMemory<byte>> Receipts, string Reason)
{
    private const int MaxReason = 500;

    /// <summary>The recipient's signed <see cref="Wire.Mark"/>; empty from release 0.1.0.</summary>
    public ReadOnlyMemory<byte> Mark { get; init; }

    public static Answer Parse(ReadOnlyMemory<byte> message, int parcels) => Pack.Read(message, (ref reader) =>
    {
        var extra = reader.ReadFields(3);
        var answer = new Answer(
            reader.ReadList(parcels, static (ref item) => item.ReadBoolean()),
            reader.ReadList(parcels, static (ref item) => item.ReadSlice()),
            reader.ReadText(MaxReason))
        {
            Mark = extra > 0 ? reader.ReadSlice() : default,
        };
        if (answer.Done.Count != parcels)
        {
            throw new InvalidDataException("An answer must cover every parcel.");
        }

        return answer;
    });

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(Mark.IsEmpty ? 3 : 4);
        writer.WriteArrayHeader(Done.Count);
        foreach (var done in Done)
        {
            writer.Write(done);
        }

        writer.WriteArrayHeader(Receipts.Count);
        foreach (var receipt in Receipts)
        {
            writer.Write(receipt.Span);
        }

        writer.Write(Reason[..Math.Min(Reason.Length, MaxReason)]);
        if (!Mark.IsEmpty)
        {
            writer.Write(Mark.Span);
        }
    });
}
