using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mail.Time;

public enum Freshness
{
    /// <summary>Certainly within its life.</summary>
    Fresh,

    /// <summary>Past its life.</summary>
    Stale,

    /// <summary>It lay on a node that was switched off for nobody knows how long.</summary>
    Unknown,
}

/// <summary>
/// What a node knew of a letter's age at one reading of its <see cref="MailClock"/>. All times are milliseconds.
/// </summary>
/// <param name="AtLeast">The time that its holders counted.</param>
/// <param name="Bounded">Whether they counted all of it.</param>
/// <param name="SentAt">Unix time, if the sender had a date that it could trust.</param>
public readonly record struct MailAge(long Life, long AtLeast, bool Bounded, long? SentAt, long Reading)
{
    /// <summary>Longer than any life, and small enough that sums and dates cannot overflow.</summary>
    internal const long MaxMilliseconds = 1L << 44;

    public static MailAge FromBytes(ReadOnlyMemory<byte> stored) => Pack.Read(stored, static (ref reader) =>
    {
        reader.ReadFields(2);
        var reading = reader.ReadInt64();
        return Read(ref reader) with { Reading = reading };
    });

    /// <summary>For this node's own store. It means nothing to another node.</summary>
    public byte[] ToBytes()
    {
        var age = this;
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(age.Reading);
            age.Write(ref writer);
        });
    }

    internal static long ReadMilliseconds(ref MessagePackReader reader)
    {
        var value = reader.ReadInt64();
        if (value is < 0 or > MaxMilliseconds)
        {
            throw new InvalidDataException("A time is out of range.");
        }

        return value;
    }

    internal static MailAge Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var age = new MailAge(
            Life: ReadMilliseconds(ref reader),
            AtLeast: ReadMilliseconds(ref reader),
            Bounded: reader.ReadBoolean(),
            SentAt: reader.TryReadNil() ? null : ReadMilliseconds(ref reader),
            Reading: 0);
        reader.SkipFields(extra);
        return age;
    }

    internal void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(Life);
        writer.Write(Math.Min(AtLeast, MaxMilliseconds));
        writer.Write(Bounded);
        if (SentAt is { } date and <= MaxMilliseconds)
        {
            writer.Write(date);
        }
        else
        {
            writer.WriteNil();
        }
    }
}
