using System.Buffers;
using EdgeNode.Core.Keys;
using MessagePack;

namespace EdgeNode.Core.Wire;

public delegate void PackWriter(ref MessagePackWriter writer);

public delegate T PackReader<out T>(ref MessagePackReader reader);

/// <summary>
/// Msgpack messages. A message is an array of fields; later releases may append fields, so a reader takes those it
/// knows and skips the rest. Anything malformed surfaces as <see cref="InvalidDataException"/>.
/// </summary>
public static class Pack
{
    public static byte[] Write(PackWriter write)
    {
        var buffer = new ArrayBufferWriter<byte>();
        var writer = new MessagePackWriter(buffer);
        write(ref writer);
        writer.Flush();
        return buffer.WrittenSpan.ToArray();
    }

    public static T Read<T>(ReadOnlyMemory<byte> message, PackReader<T> read)
    {
        var reader = new MessagePackReader(message);
        try
        {
            return read(ref reader);
        }
        catch (Exception e) when (IsMalformed(e))
        {
            throw new InvalidDataException($"Malformed msgpack: {e.Message}", e);
        }
    }

    /// <summary>
    /// Whether this is one of the ways in which <see cref="MessagePackReader"/> refuses its input. It reads a length
    /// over 2 GiB as negative.
    /// </summary>
    public static bool IsMalformed(Exception e) =>
        e is MessagePackSerializationException or EndOfStreamException
            or OverflowException or ArgumentOutOfRangeException;

    public static void Write(this ref MessagePackWriter writer, NodeId id) => writer.Write(id.ToArray());

    public static NodeId ReadNodeId(this ref MessagePackReader reader) => new(reader.ReadSlice().Span);

    /// <summary>Binary data, without copying it out of the message.</summary>
    public static ReadOnlyMemory<byte> ReadSlice(this ref MessagePackReader reader)
    {
        var bytes = reader.ReadBytes() ?? throw new InvalidDataException("Expected bytes.");
        return bytes.IsSingleSegment ? bytes.First : bytes.ToArray();
    }

    public static byte[] ReadBlob(this ref MessagePackReader reader, int size)
    {
        var bytes = reader.ReadSlice();
        if (bytes.Length != size)
        {
            throw new InvalidDataException($"Expected {size} bytes.");
        }

        return bytes.ToArray();
    }

    public static string ReadText(this ref MessagePackReader reader, int maxLength)
    {
        var text = reader.ReadString();
        if (text is null || text.Length > maxLength)
        {
            throw new InvalidDataException($"Expected text of at most {maxLength} characters.");
        }

        return text;
    }

    /// <summary>Opens a message that must have the fields that this release knows.</summary>
    /// <returns>How many more it has; pass that to <see cref="SkipFields"/> if anything follows the message.</returns>
    public static int ReadFields(this ref MessagePackReader reader, int known)
    {
        var count = reader.ReadArrayHeader();
        if (count < known)
        {
            throw new InvalidDataException($"Expected {known} fields.");
        }

        return count - known;
    }

    public static List<T> ReadList<T>(this ref MessagePackReader reader, int maxCount, PackReader<T> readItem)
    {
        var count = reader.ReadArrayHeader();
        if (count > maxCount)
        {
            throw new InvalidDataException($"A list may hold {maxCount} items, not {count}.");
        }

        var items = new List<T>(count);
        while (items.Count < count)
        {
            items.Add(readItem(ref reader));
        }

        return items;
    }

    public static void SkipFields(this ref MessagePackReader reader, int count) => Skip(ref reader, count, 0);

    private static void Skip(ref MessagePackReader reader, long count, int depth)
    {
        if (depth > Limits.Nesting)
        {
            throw new InvalidDataException($"Msgpack may nest {Limits.Nesting} levels deep.");
        }

        for (; count > 0; count--)
        {
            switch (reader.NextMessagePackType)
            {
                case MessagePackType.Array:
                    Skip(ref reader, reader.ReadArrayHeader(), depth + 1);
                    break;
                case MessagePackType.Map:
                    Skip(ref reader, 2L * reader.ReadMapHeader(), depth + 1);
                    break;
                default:
                    reader.Skip();
                    break;
            }
        }
    }
}
