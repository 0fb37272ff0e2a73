using System.Security.Cryptography;
using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Content;

/// <summary>The name of a block: what kind of data it is, and its SHA-256. Version 0 is read, and is the same block as its version 1.</summary>
public sealed record Cid
{
    public const ulong Raw = 0x55;
    public const ulong DagPb = 0x70;
    public const ulong DagJson = 0x0129;
    public const ulong Json = 0x0200;

    private readonly string _text;

    private Cid(ulong codec, ReadOnlySpan<byte> digest)
    {
        Codec = codec;
        _text = "b" + Base32.Encode([.. Prefix, .. digest]);
    }

    public ulong Codec { get; }

    /// <summary>Everything before the digest, which is how Bitswap labels a block.</summary>
    public byte[] Prefix => [1, .. Varint.Encode(Codec), .. Sha256Header];

    private static ReadOnlySpan<byte> Sha256Header => [0x12, 0x20];

    public static Cid Of(ulong codec, ReadOnlySpan<byte> block) => new(codec, SHA256.HashData(block));

    /// <summary>Null when the prefix names another hash.</summary>
    public static Cid? Of(ReadOnlySpan<byte> prefix, ReadOnlySpan<byte> block) =>
        FromBytes([.. prefix is [0, (byte)DagPb, .. var hash] ? hash : prefix, .. SHA256.HashData(block)]);

    public static Cid? FromBytes(ReadOnlySpan<byte> bytes)
    {
        var codec = DagPb;
        if (bytes is [1, .. var rest] && Varint.TryRead(ref rest, out codec))
        {
            bytes = rest;
        }

        return bytes.Length == 2 + SHA256.HashSizeInBytes && bytes.StartsWith(Sha256Header) ? new(codec, bytes[2..]) : null;
    }

    public static Cid? TryParse(string? text) => text switch
    {
        ['b', ..] and { Length: <= 128 } => Base32.Decode(text.AsSpan(1)) is [1, ..] bytes ? FromBytes(bytes) : null,
        ['Q', 'm', ..] => FromBytes(Base58.Decode(text)),
        _ => null,
    };

    public byte[] ToBytes() => Base32.Decode(_text.AsSpan(1))!;

    public override string ToString() => _text;
}
