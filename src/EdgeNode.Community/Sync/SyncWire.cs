using EdgeNode.Community.Log;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;
using MessagePack;

namespace EdgeNode.Community.Sync;

/// <summary>What a node holds, in a few bytes.</summary>
internal sealed record Summary(long Head, Fingerprint Membership, Fingerprint Content);

/// <summary>The operations by which logs are compared, and the pieces of their messages.</summary>
internal static class SyncWire
{
    public const int MaxBits = 56;
    public const int MaxKeys = 1024;
    public const int PageBytes = 384 * 1024;

    public static readonly Operation Summarise = new(Channel.Federation, "log.summary");
    public static readonly Operation Split = new(Channel.Federation, "log.split");
    public static readonly Operation Keys = new(Channel.Federation, "log.keys");
    public static readonly Operation Page = new(Channel.Federation, "log.page");
    public static readonly Operation Get = new(Channel.Federation, "log.get");
    public static readonly Operation News = new(Channel.Federation, "log.news");
    public static readonly Operation Offer = new(Channel.Federation, "log.offer");

    public static void Write(this ref MessagePackWriter writer, Fingerprint print)
    {
        if (print.Count == 0)
        {
            writer.WriteNil();
        }
        else
        {
            writer.Write(new Position(print.Count, print.Sum));
        }
    }

    public static Fingerprint ReadFingerprint(this ref MessagePackReader reader)
    {
        if (reader.TryReadNil())
        {
            return default;
        }

        var (count, sum) = reader.ReadPosition();
        return new Fingerprint(count, sum);
    }

    public static void Write(this ref MessagePackWriter writer, Position at)
    {
        writer.WriteArrayHeader(2);
        writer.Write(at.Lamport);
        writer.Write(EventTable.Bytes(at.Key));
    }

    public static Position ReadPosition(this ref MessagePackReader reader)
    {
        var extraFields = reader.ReadFields(2);
        if (extraFields != 0)
        {
            throw new InvalidDataException("A position has two fields.");
        }

        return new Position(reader.ReadInt64(), EventTable.Key(reader.ReadBlob(16)));
    }

    public static void Write(this ref MessagePackWriter writer, IReadOnlyList<Position> positions)
    {
        writer.WriteArrayHeader(positions.Count);
        foreach (var at in positions)
        {
            writer.Write(at);
        }
    }

    public static List<Position> ReadPositions(this ref MessagePackReader reader) =>
        reader.ReadList(MaxKeys, (ref item) => item.ReadPosition());

    public static void WriteEvents(this ref MessagePackWriter writer, IReadOnlyList<byte[]> events)
    {
        writer.WriteArrayHeader(events.Count);
        foreach (var packed in events)
        {
            writer.Write(packed);
        }
    }

    public static List<byte[]> ReadEvents(this ref MessagePackReader reader) =>
        reader.ReadList(MaxKeys, (ref item) => item.ReadSlice().ToArray());

    /// <summary>The events in order, in lists that each fit one message.</summary>
    public static IEnumerable<List<byte[]>> Pages(IEnumerable<byte[]> events)
    {
        var page = new List<byte[]>();
        var bytes = 0;
        foreach (var packed in events)
        {
            if (page.Count == MaxKeys || bytes >= PageBytes / 2)
            {
                yield return page;
                page = [];
                bytes = 0;
            }

            page.Add(packed);
            bytes += packed.Length;
        }

        if (page.Count > 0)
        {
            yield return page;
        }
    }

    public static byte[] EncodeEvents(IReadOnlyList<byte[]> events) =>
        Pack.Write((ref writer) => writer.WriteEvents(events));

    public static List<byte[]> DecodeEvents(ReadOnlyMemory<byte> message) =>
        Pack.Read(message, (ref reader) => reader.ReadEvents());

    /// <summary>A summary travels with the sender's newest events, which it already counts.</summary>
    public static byte[] EncodeNews(Summary summary, IReadOnlyList<byte[]> events) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(4);
        writer.Write(summary.Head);
        writer.Write(summary.Membership);
        writer.Write(summary.Content);
        writer.WriteEvents(events);
    });

    public static (Summary Summary, List<byte[]> Events) DecodeNews(ReadOnlyMemory<byte> message) =>
        Pack.Read(message, (ref reader) =>
        {
            reader.ReadFields(4);
            var summary = new Summary(reader.ReadInt64(), reader.ReadFingerprint(), reader.ReadFingerprint());
            return (summary, reader.ReadEvents());
        });
}
