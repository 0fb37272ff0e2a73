using System.Numerics;

namespace EdgeNode.Nexus.Libp2p.Formats;

/// <summary>Unsigned integers in groups of seven bits, least significant first, as protobuf and the multiformats write them.</summary>
internal static class Varint
{
    public const int MaxSize = 10;

    public static int SizeOf(ulong value) => BitOperations.Log2(value) / 7 + 1;

    public static int Write(Span<byte> destination, ulong value)
    {
        var length = 0;
        for (; value >= 0x80; value >>= 7)
        {
            destination[length++] = (byte)(value | 0x80);
        }

        destination[length++] = (byte)value;
        return length;
    }

    public static byte[] Encode(ulong value)
    {
        var bytes = new byte[SizeOf(value)];
        Write(bytes, value);
        return bytes;
    }

    /// <summary>The body with its length in front.</summary>
    public static byte[] Prefix(ReadOnlySpan<byte> body)
    {
        var frame = new byte[SizeOf((ulong)body.Length) + body.Length];
        body.CopyTo(frame.AsSpan(Write(frame, (ulong)body.Length)));
        return frame;
    }

    /// <summary>Takes one number off the front of <paramref name="source"/>.</summary>
    public static bool TryRead(ref ReadOnlySpan<byte> source, out ulong value)
    {
        value = 0;
        for (var i = 0; i < source.Length && i < MaxSize; i++)
        {
            value |= (ulong)(source[i] & 0x7f) << (7 * i);
            if (source[i] < 0x80)
            {
                var fits = i < MaxSize - 1 || source[i] <= 1;
                source = source[(i + 1)..];
                return fits;
            }
        }

        return false;
    }
}
