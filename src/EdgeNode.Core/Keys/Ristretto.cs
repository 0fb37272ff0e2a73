using System.Runtime.InteropServices;

namespace EdgeNode.Core.Keys;

/// <summary>The two ristretto255 calls of libsodium that pairing needs and NSec does not bind.</summary>
public static partial class Ristretto
{
    private const int Size = 32;

    /// <summary>Maps 64 uniform bytes to a point.</summary>
    public static byte[] FromHash(ReadOnlySpan<byte> hash)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(hash.Length, 2 * Size);
        var point = new byte[Size];
        _ = crypto_core_ristretto255_from_hash(point, hash);
        return point;
    }

    /// <exception cref="InvalidDataException">The point is badly encoded, or the product is the identity.</exception>
    public static byte[] Multiply(ReadOnlySpan<byte> scalar, ReadOnlySpan<byte> point)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(scalar.Length, Size);
        var product = new byte[Size];
        if (point.Length != Size || crypto_scalarmult_ristretto255(product, scalar, point) != 0)
        {
            throw new InvalidDataException("That is not a usable point.");
        }

        return product;
    }

    [LibraryImport("libsodium")]
    private static partial int crypto_core_ristretto255_from_hash(Span<byte> point, ReadOnlySpan<byte> hash);

    [LibraryImport("libsodium")]
    private static partial int crypto_scalarmult_ristretto255(
        Span<byte> product, ReadOnlySpan<byte> scalar, ReadOnlySpan<byte> point);
}
