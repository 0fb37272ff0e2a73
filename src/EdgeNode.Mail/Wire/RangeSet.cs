using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mail.Wire;

internal readonly record struct SeqRange(long First, long Last);

/// <summary>
/// Sequence numbers as sorted, separate ranges. Past <see cref="MaxRanges"/> the lowest are forgotten.
/// </summary>
internal sealed class RangeSet
{
    public const int MaxRanges = 2048;

    private readonly List<SeqRange> _ranges;

    public RangeSet() => _ranges = [];

    private RangeSet(List<SeqRange> ranges) => _ranges = ranges;

    public IReadOnlyList<SeqRange> Ranges => _ranges;

    public static long ReadSeq(ref MessagePackReader reader)
    {
        var seq = reader.ReadInt64();
        if (seq is < 0 or >= 1L << 62)
        {
            throw new InvalidDataException("A sequence number is out of range.");
        }

        return seq;
    }

    public static RangeSet Read(ref MessagePackReader reader)
    {
        var ranges = reader.ReadList(MaxRanges, static (ref item) =>
        {
            var extra = item.ReadFields(2);
            var range = new SeqRange(ReadSeq(ref item), ReadSeq(ref item));
            item.SkipFields(extra);
            return range;
        });

        var previousLast = -1L;
        foreach (var range in ranges)
        {
            if (range.First <= previousLast || range.First > range.Last)
            {
                throw new InvalidDataException("Ranges are out of order.");
            }

            previousLast = range.Last;
        }

        return new RangeSet(ranges);
    }

    public bool Contains(long seq)
    {
        var at = FirstReaching(seq);
        return at < _ranges.Count && _ranges[at].First <= seq;
    }

    public void Add(long seq)
    {
        var at = FirstReaching(seq - 1);
        if (at == _ranges.Count || _ranges[at].First > seq + 1)
        {
            _ranges.Insert(at, new SeqRange(seq, seq));
            _ranges.RemoveRange(0, Math.Max(0, _ranges.Count - MaxRanges));
            return;
        }

        _ranges[at] = new SeqRange(Math.Min(_ranges[at].First, seq), Math.Max(_ranges[at].Last, seq));
        if (at + 1 < _ranges.Count && _ranges[at + 1].First == _ranges[at].Last + 1)
        {
            _ranges[at] = _ranges[at] with { Last = _ranges[at + 1].Last };
            _ranges.RemoveAt(at + 1);
        }
    }

    /// <summary>The ranges that reach the given number or lie above it, and so many before them.</summary>
    public RangeSet From(long seq, int earlier) => new(_ranges[Math.Max(0, FirstReaching(seq) - earlier)..]);

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(_ranges.Count);
        foreach (var range in _ranges)
        {
            writer.WriteArrayHeader(2);
            writer.Write(range.First);
            writer.Write(range.Last);
        }
    }

    private int FirstReaching(long seq)
    {
        var low = 0;
        var high = _ranges.Count;
        while (low < high)
        {
            var middle = (low + high) / 2;
            if (_ranges[middle].Last < seq)
            {
                low = middle + 1;
            }
            else
            {
                high = middle;
            }
        }

        return low;
    }
}
