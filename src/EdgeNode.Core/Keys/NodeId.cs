using System.Buffers.Binary;
using System.Buffers.Text;
using NSec.Cryptography;

namespace EdgeNode.Core.Keys;

/// <summary>An Ed25519 public key, which names a node or a community. It sorts as its bytes do.</summary>
public readonly record struct NodeId : IComparable<NodeId>
{
    public const int Size = 32;
    public const string Prefix = "ed25519:";

    private readonly UInt128 _high;
    private readonly UInt128 _low;

    /// <exception cref="InvalidDataException">The key is not 32 bytes long.</exception>
    public NodeId(ReadOnlySpan<byte> key)
    {
        if (key.Length != Size)
        {
            throw new InvalidDataException($"A node key has {Size} bytes, not {key.Length}.");
        }

        _high = BinaryPrimitives.ReadUInt128BigEndian(key);
        _low = BinaryPrimitives.ReadUInt128BigEndian(key[16..]);
    }

    /// <summary>The first eight characters after the prefix, for people.</summary>
    public string Short => ToString().Substring(Prefix.Length, 8);

    public string Hex => Convert.ToHexStringLower(ToArray());

    public static bool operator <(NodeId left, NodeId right) => left.CompareTo(right) < 0;

    public static bool operator >(NodeId left, NodeId right) => left.CompareTo(right) > 0;

    public static bool operator <=(NodeId left, NodeId right) => left.CompareTo(right) <= 0;

    public static bool operator >=(NodeId left, NodeId right) => left.CompareTo(right) >= 0;

    public static NodeId Parse(string text)
    {
        if (!TryParse(text, out var id))
        {
            throw EdgeNodeException.BadRequest(
                $"'{Text.Printable.Excerpt(text)}' is not a node id: expected {Prefix} and 43 characters.");
        }

        return id;
    }

    public static bool TryParse(string? text, out NodeId id)
    {
        var key = DecodeTagged(text, Size);
        id = key is null ? default : new NodeId(key);
        return key is not null;
    }

    /// <summary>Spells a key or a signature as <c>ed25519:</c> and unpadded base64url.</summary>
    public static string EncodeTagged(ReadOnlySpan<byte> bytes) => Prefix + Base64Url.EncodeToString(bytes);

    /// <summary>
    /// Accepts only the spelling of <see cref="EncodeTagged"/>, so that a revoked key cannot return under another.
    /// </summary>
    public static byte[]? DecodeTagged(string? text, int size)
    {
        if (text?.Length != Prefix.Length + Base64Url.GetEncodedLength(size))
        {
            return null;
        }

        var bytes = new byte[size];
        _ = Base64Url.DecodeFromChars(text.AsSpan(Prefix.Length), bytes, out _, out _);
        return EncodeTagged(bytes) == text ? bytes : null;
    }

    public void CopyTo(Span<byte> destination)
    {
        BinaryPrimitives.WriteUInt128BigEndian(destination, _high);
        BinaryPrimitives.WriteUInt128BigEndian(destination[16..], _low);
    }

    public byte[] ToArray()
    {
        var key = new byte[Size];
        CopyTo(key);
        return key;
    }

    public bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        Span<byte> raw = stackalloc byte[Size];
        CopyTo(raw);
        return PublicKey.TryImport(SignatureAlgorithm.Ed25519, raw, KeyBlobFormat.RawPublicKey, out var key)
            && SignatureAlgorithm.Ed25519.Verify(key!, data, signature);
    }

    public int CompareTo(NodeId other) =>
        _high != other._high ? _high.CompareTo(other._high) : _low.CompareTo(other._low);

    public override int GetHashCode() => HashCode.Combine(_high, _low);

    public override string ToString() => EncodeTagged(ToArray());
}
