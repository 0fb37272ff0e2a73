using EdgeNode.Core;
using EdgeNode.Core.Wire;
using EdgeNode.Mail.Time;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>A letter inside an envelope.</summary>
/// <param name="Seq">Its <see cref="Lane"/>, and its place among the sender's letters to this recipient there.</param>
internal sealed record Enclosure(
    long Number, long Seq, MailKind Kind, MailAge Age, long AddressedEpoch, ReadOnlyMemory<byte> Body);

/// <summary>An earlier letter that is not in the envelope, and how long the recipient should wait for it.</summary>
internal readonly record struct Predecessor(long Run, long Seq, long Life)
{
    public const int MaxCount = 64;

    public static List<Predecessor> ReadAll(ref MessagePackReader reader) => reader.ReadList(MaxCount, Read);

    public static void WriteAll(ref MessagePackWriter writer, IReadOnlyList<Predecessor> all)
    {
        writer.WriteArrayHeader(all.Count);
        foreach (var predecessor in all)
        {
            writer.WriteArrayHeader(3);
            writer.Write(predecessor.Run);
            writer.Write(predecessor.Seq);
            writer.Write(predecessor.Life);
        }
    }

    private static Predecessor Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(3);
        var predecessor = new Predecessor(
            Run: reader.ReadInt64(),
            Seq: RangeSet.ReadSeq(ref reader),
            Life: MailAge.ReadMilliseconds(ref reader));
        reader.SkipFields(extra);
        return predecessor;
    }
}

/// <summary>
/// The plaintext of an envelope: letters of one run and one lane, in order. A number that is missing between them is
/// settled at the sender, and so is everything before them but what <paramref name="Predecessors"/> stands for.
/// </summary>
internal sealed record Batch(long Run, IReadOnlyList<Predecessor> Predecessors, IReadOnlyList<Enclosure> Letters)
{
    public const int MaxLetters = 1024;

    /// <summary>With this much for bodies, the headers of a full batch still fit an envelope.</summary>
    public const int MaxBodyBytes = Limits.MailBodyBytes;

    /// <summary>What a box's name and a list of files may add to the largest text.</summary>
    public const int MaxHeaderBytes = 8 * 1024;

    public Lane Lane => Lane.Of(Letters[0].Seq);

    public static Batch Parse(ReadOnlyMemory<byte> bytes) => Pack.Read(bytes, static (ref reader) =>
    {
        reader.ReadFields(3);
        var batch = new Batch(
            Run: reader.ReadInt64(),
            Predecessors: Predecessor.ReadAll(ref reader),
            Letters: reader.ReadList(MaxLetters, ReadLetter));
        if (!batch.IsInOrder())
        {
            throw new InvalidDataException("An envelope holds at least one letter, and all in order and of one lane.");
        }

        return batch;
    });

    public byte[] ToBytes() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(Run);
        Predecessor.WriteAll(ref writer, Predecessors);
        writer.WriteArrayHeader(Letters.Count);
        foreach (var letter in Letters)
        {
            writer.WriteArrayHeader(6);
            writer.Write(letter.Number);
            writer.Write(letter.Seq);
            writer.Write((int)letter.Kind);
            letter.Age.Write(ref writer);
            writer.Write(letter.AddressedEpoch);
            writer.Write(letter.Body.Span);
        }
    });

    private static Enclosure ReadLetter(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(6);
        var letter = new Enclosure(
            Number: RangeSet.ReadSeq(ref reader),
            Seq: RangeSet.ReadSeq(ref reader),
            Kind: (MailKind)reader.ReadInt32(),
            Age: MailAge.Read(ref reader),
            AddressedEpoch: reader.ReadInt64(),
            Body: reader.ReadSlice());
        reader.SkipFields(extra);

        var hasHeader = letter.Kind is MailKind.Message or MailKind.FilePiece;
        var limit = Limits.MailBodyBytes + (hasHeader ? MaxHeaderBytes : 0);
        if (letter.Body.Length > limit)
        {
            throw new InvalidDataException($"A body may have {limit} bytes.");
        }

        return letter;
    }

    private bool IsInOrder()
    {
        var previous = 0L;
        foreach (var letter in Letters)
        {
            if (letter.Seq <= previous)
            {
                return false;
            }

            previous = letter.Seq;
        }

        return Letters.Count > 0
            && Predecessors.All(predecessor => predecessor.Seq < Letters[0].Seq)
            && Lane.Of(Letters[^1].Seq) == Lane;
    }
}
