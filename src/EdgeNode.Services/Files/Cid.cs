using System.Buffers;
using System.Buffers.Binary;
using Blake3;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Files;

/// <summary>A BLAKE3 hash that names a chunk or a file: <c>blake3:</c> and 64 hex digits.</summary>
public readonly record struct Cid
{
    public const int Size = 32;
    public const string Prefix = "blake3:";

    private readonly UInt128 _high;
    private readonly UInt128 _low;

    public Cid(ReadOnlySpan<byte> hash)
    {
        if (hash.Length != Size)
        {
            throw new InvalidDataException($"A content id has {Size} bytes, not {hash.Length}.");
        }

        (_high, _low) = (BinaryPrimitives.ReadUInt128BigEndian(hash), BinaryPrimitives.ReadUInt128BigEndian(hash[16..]));
    }

    public string Hex => Convert.ToHexStringLower(ToArray());

    public static Cid Of(ReadOnlySpan<byte> content) => new(Hasher.Hash(content).AsSpan());

    public static Cid Parse(string text) => TryParse(text, out var cid)
        ? cid
        : throw EdgeNodeException.BadRequest(
            $"'{Printable.Excerpt(text)}' is not a content id, which is {Prefix} and 64 hex digits. `edgenode file list` shows them.");

    /// <summary>Accepts any letter case, surrounding space and a missing prefix.</summary>
    public static bool TryParse(string? text, out Cid cid)
    {
        var digits = WithoutPrefix(text ?? string.Empty);
        Span<byte> hash = stackalloc byte[Size];
        var valid = digits.Length == 2 * Size && Convert.FromHexString(digits, hash, out _, out _) == OperationStatus.Done;
        cid = valid ? new Cid(hash) : default;
        return valid;
    }

    public static string WithoutPrefix(string text)
    {
        text = text.Trim();
        return text.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase) ? text[Prefix.Length..] : text;
    }

    public void CopyTo(Span<byte> destination)
    {
        BinaryPrimitives.WriteUInt128BigEndian(destination, _high);
        BinaryPrimitives.WriteUInt128BigEndian(destination[16..], _low);
    }

    public byte[] ToArray()
    {
        var hash = new byte[Size];
        CopyTo(hash);
        return hash;
    }

    public override string ToString() => Prefix + Hex;
}
