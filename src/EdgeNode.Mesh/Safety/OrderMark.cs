using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mesh.Safety;

/// <summary>How far a node had heard one author's orders.</summary>
/// <param name="Rank">That of the newest order; 0 if there was none.</param>
/// <param name="MayOrder">Whether the author had the right to give orders then.</param>
internal sealed record OrderMark(NodeId Author, long Rank, bool MayOrder)
{
    /// <summary>As many as fit a bulletin beside a reason.</summary>
    public const int MaxCount = 128;

    public static OrderMark? Find(IReadOnlyList<OrderMark>? marks, NodeId author) => marks?.FirstOrDefault(mark => mark.Author == author);

    /// <summary>Keeps one mark for each author, the furthest. A full list takes no further author.</summary>
    public static void Merge(List<OrderMark> marks, OrderMark mark)
    {
        var index = marks.FindIndex(known => known.Author == mark.Author);
        if (index >= 0)
        {
            marks[index] = marks[index] with { Rank = Math.Max(marks[index].Rank, mark.Rank) };
        }
        else if (marks.Count < MaxCount)
        {
            marks.Add(mark);
        }
    }

    public static List<OrderMark> ReadList(ref MessagePackReader reader) => reader.ReadList(MaxCount, (ref item) =>
    {
        var extra = item.ReadFields(3);
        var mark = new OrderMark(item.ReadNodeId(), item.ReadInt64(), item.ReadBoolean());
        item.SkipFields(extra);
        return mark;
    });

    public static void WriteList(ref MessagePackWriter writer, IReadOnlyList<OrderMark> marks)
    {
        writer.WriteArrayHeader(marks.Count);
        foreach (var mark in marks)
        {
            writer.WriteArrayHeader(3);
            writer.Write(mark.Author);
            writer.Write(mark.Rank);
            writer.Write(mark.MayOrder);
        }
    }
}
