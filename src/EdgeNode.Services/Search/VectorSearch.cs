using System.Numerics;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Search;

/// <summary>
/// Nearest neighbours in one state of one collection. Memory holds only the sign of each dimension, 56 bytes a passage at 384
/// dimensions. A scan of those picks a short list, which is then scored exactly from the 8-bit vectors in the store.
/// </summary>
internal sealed class VectorSearch
{
    private const int ShortList = 200;
    private const int WeightBits = 3;

    private readonly long[] _passages;
    private readonly ulong[] _signs;
    private readonly int _dimensions;
    private readonly int _words;

    public VectorSearch(Db db, long collection, int dimensions)
    {
        const string Rows = "FROM search_vectors WHERE passage BETWEEN ?1 AND ?2";
        object[] range = [PassageId.FirstOf(collection), PassageId.LastOf(collection)];
        (_dimensions, _words) = (dimensions, (dimensions + 63) / 64);
        _passages = new long[db.Number($"SELECT count(*) {Rows}", range) ?? 0];
        _signs = new ulong[_passages.Length * _words];
        var next = 0;
        db.ForEach(
            $"SELECT passage, vector {Rows}",
            row =>
            {
                _passages[next] = row.GetInt64(0);
                SetBits(row.GetBlob(1), _signs.AsSpan(next++ * _words, _words));
            },
            range);
    }

    /// <summary>Scales the largest component to 127. Only the direction matters to a cosine, so the scale is not kept.</summary>
    public static byte[] Quantise(float[] vector)
    {
        var largest = vector.Max(Math.Abs);
        return Array.ConvertAll(vector, value => largest == 0 ? (byte)0 : (byte)(sbyte)MathF.Round(value / largest * 127));
    }

    /// <returns>The cosines of the nearest passages, and of those in <paramref name="also"/> that have a vector.</returns>
    public Dictionary<long, double> Find(Db db, float[] vector, IEnumerable<long> also, Func<long, bool>? allowed)
    {
        var query = Quantise(vector);
        var cosines = new Dictionary<long, double>();
        foreach (var passage in Nearest(query, allowed).Union(also).Order())
        {
            if (db.First("SELECT vector FROM search_vectors WHERE passage = ?1", row => row.GetBlob(0), passage) is { } stored
                && stored.Length == _dimensions)
            {
                cosines[passage] = Cosine(query, stored);
            }
        }

        return cosines;
    }

    private static double Cosine(byte[] a, byte[] b)
    {
        long dot = 0, lengthA = 0, lengthB = 0;
        for (var i = 0; i < a.Length; i++)
        {
            int x = (sbyte)a[i], y = (sbyte)b[i];
            (dot, lengthA, lengthB) = (dot + (x * y), lengthA + (x * x), lengthB + (y * y));
        }

        return dot == 0 ? 0 : dot / Math.Sqrt((double)lengthA * lengthB);
    }

    /// <summary>Gathers one bit of every byte; by default the sign.</summary>
    private static void SetBits(byte[] values, Span<ulong> bits, int bit = 7)
    {
        for (var i = 0; i < values.Length; i++)
        {
            bits[i / 64] |= (ulong)((values[i] >> bit) & 1) << (i % 64);
        }
    }

    /// <summary>A passage pays for each dimension whose sign differs from the query's, as much as the query weighs there.</summary>
    private IEnumerable<long> Nearest(byte[] query, Func<long, bool>? allowed)
    {
        var signs = new ulong[_words];
        SetBits(query, signs);
        var weights = Array.ConvertAll(query, value => (byte)(((Math.Abs((int)(sbyte)value) * ((1 << WeightBits) - 1)) + 63) / 127));
        var planes = new ulong[WeightBits * _words];
        for (var bit = 0; bit < WeightBits; bit++)
        {
            SetBits(weights, planes.AsSpan(bit * _words, _words), bit);
        }

        var best = new Best(ShortList);
        for (var row = 0; row < _passages.Length; row++)
        {
            var distance = 0;
            for (var word = 0; word < _words; word++)
            {
                var differing = _signs[(row * _words) + word] ^ signs[word];
                distance += BitOperations.PopCount(differing & planes[word])
                    + (2 * BitOperations.PopCount(differing & planes[_words + word]))
                    + (4 * BitOperations.PopCount(differing & planes[(2 * _words) + word]));
            }

            if (allowed is null || allowed(_passages[row]))
            {
                best.Offer(_passages[row], -distance);
            }
        }

        return best.ToDictionary().Keys;
    }
}
