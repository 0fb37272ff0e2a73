using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Gossip;

namespace EdgeNode.Mesh.Safety;

/// <summary>An administrator's or an anchor's word, as the payload of its halt bulletin.</summary>
/// <param name="Number">
/// Places an order to the whole community: one above the highest that its author had seen. It is 0 in an order for the author's own
/// devices alone, which release 0.1.0 therefore ignores.
/// </param>
internal sealed record HaltOrder(NodeId Author, long Number, bool Halts, string Reason)
{
    public const int MaxReason = 200;
    public const long MaxNumber = (1L << 52) - 1;

    /// <summary>That of its bulletin, which tells it from its author's other orders.</summary>
    public long Rank { get; init; }

    /// <summary>The orders that its author knew of. Null in an order of release 0.1.0.</summary>
    public IReadOnlyList<OrderMark>? Seen { get; init; }

    /// <summary>False for a withdrawal, and for the order of a node that was alone: neither was meant for a former member's halt.</summary>
    public bool IsCommand { get; init; } = true;

    public bool IsForCommunity => Number > 0;

    public bool IsWithdrawal => !Halts && Seen is [];

    public static HaltOrder? TryRead(Bulletin? bulletin)
    {
        try
        {
            return bulletin is null ? null : Decode(bulletin.Subject, bulletin.Rank, bulletin.Payload);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public static HaltOrder Decode(NodeId author, long rank, ReadOnlyMemory<byte> payload) => Pack.Read(payload, (ref reader) =>
    {
        var extra = reader.ReadFields(3);
        var order = new HaltOrder(author, reader.ReadInt64(), reader.ReadBoolean(), reader.ReadText(MaxReason)) { Rank = rank };
        if (extra >= 2)
        {
            order = order with { Seen = OrderMark.ReadList(ref reader), IsCommand = reader.ReadBoolean() };
        }

        var least = order.Seen is null ? 1 : 0;
        return order.Number >= least && order.Number <= MaxNumber ? order : throw new InvalidDataException("An order's number is out of bounds.");
    });

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(Seen is null ? 3 : 5);
        writer.Write(Number);
        writer.Write(Halts);
        writer.Write(Reason);
        if (Seen is not null)
        {
            OrderMark.WriteList(ref writer, Seen);
            writer.Write(IsCommand);
        }
    });

    /// <summary>Whether this order is known to have come after the other.</summary>
    public bool Follows(HaltOrder other) => Author == other.Author ? Rank > other.Rank : OrderMark.Find(Seen, other.Author)?.Rank >= other.Rank;

    /// <summary>Whether this order ends the halt, given that its author has the right to. Of two that cross, the halt holds.</summary>
    /// <param name="haltIsOrphaned">Whether the halt's author has lost the right to give orders.</param>
    public bool Lifts(HaltOrder halt, bool haltIsOrphaned)
    {
        if (Halts || Author == halt.Author)
        {
            return !Halts && Follows(halt);
        }

        if (Seen is null)
        {
            // Release 0.1.0 counts only the orders of present anchors, so its number says nothing about any other.
            var uncounted = haltIsOrphaned || !halt.IsForCommunity;
            return (halt.IsForCommunity && Number > halt.Number) || (uncounted && !halt.Follows(this));
        }

        // Nobody passes on a former member's orders, so whoever resumes in its place may never have seen them.
        var replacesItsAuthor = haltIsOrphaned && IsCommand && OrderMark.Find(Seen, halt.Author)?.MayOrder != true;
        return Follows(halt) || (replacesItsAuthor && !halt.Follows(this));
    }
}
