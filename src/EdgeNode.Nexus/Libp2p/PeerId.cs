using EdgeNode.Nexus.Libp2p.Formats;
using NSec.Cryptography;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>An Ed25519 public key as libp2p spells it. Peers with other kinds of key are not supported.</summary>
public sealed class PeerId : IEquatable<PeerId>
{
    private const int KeySize = 32;

    /// <summary>Recent ids, by the first byte of their key. Every message names its signer, and spelling an id in base 58 is slow.</summary>
    private static readonly PeerId?[] Recent = new PeerId?[256];

    private readonly byte[] _bytes;
    private string? _text;

    private PeerId(byte[] bytes) => _bytes = bytes;

    /// <summary>An identity multihash of <see cref="KeyMessage"/>.</summary>
    public ReadOnlySpan<byte> Bytes => _bytes;

    /// <summary>The protobuf <c>PublicKey</c> message.</summary>
    public ReadOnlySpan<byte> KeyMessage => _bytes.AsSpan(2);

    public ReadOnlySpan<byte> Key => _bytes.AsSpan(Header.Length);

    private static ReadOnlySpan<byte> Header => [0x00, 0x24, 0x08, 0x01, 0x12, 0x20];

    public static bool operator ==(PeerId? left, PeerId? right) => Equals(left, right);

    public static bool operator !=(PeerId? left, PeerId? right) => !Equals(left, right);

    public static PeerId FromKey(ReadOnlySpan<byte> key) =>
        FromBytes([.. Header, .. key]) ?? throw new ArgumentException("An Ed25519 key has 32 bytes.", nameof(key));

    public static PeerId? FromBytes(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length != Header.Length + KeySize || !bytes.StartsWith(Header))
        {
            return null;
        }

        ref var slot = ref Recent[bytes[Header.Length]];
        return Volatile.Read(ref slot) is { } recent && bytes.SequenceEqual(recent.Bytes) ? recent : slot = new(bytes.ToArray());
    }

    public static PeerId? FromKeyMessage(ReadOnlySpan<byte> message) => FromBytes([.. Header[..2], .. message]);

    /// <summary>Reads <c>12D3KooW…</c>, or the same id written as a CID.</summary>
    public static PeerId? TryParse(string? text) => text switch
    {
        ['b', ..] => Base32.Decode(text.AsSpan(1)) is [0x01, 0x72, .. var hash] ? FromBytes(hash) : null,
        not null => FromBytes(Base58.Decode(text)),
        _ => null,
    };

    public bool Verify(ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature) =>
        PublicKey.TryImport(SignatureAlgorithm.Ed25519, Key, KeyBlobFormat.RawPublicKey, out var key) &&
        SignatureAlgorithm.Ed25519.Verify(key!, data, signature);

    public bool Equals(PeerId? other) => other is not null && Bytes.SequenceEqual(other.Bytes);

    public override bool Equals(object? obj) => Equals(obj as PeerId);

    public override int GetHashCode()
    {
        var hash = new HashCode();
        hash.AddBytes(Key);
        return hash.ToHashCode();
    }

    public override string ToString() => _text ??= Base58.Encode(_bytes);
}
