using System.Security.Cryptography;
using System.Text;
using EdgeNode.Community.Members;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Pairing;

/// <summary>What a node says of itself in a pairing. It is CPace's associated data, so the key confirms it.</summary>
internal sealed record Party(NodeId? Community, bool IsAdministrator)
{
    public static Party Of(Membership membership) => new(membership.Community, membership.Me?.IsAdministrator == true);

    public static Party Decode(byte[] data) => Pack.Read(data, (ref reader) =>
    {
        reader.ReadFields(2);
        NodeId? community = reader.TryReadNil() ? null : reader.ReadNodeId();
        return new Party(community, reader.ReadBoolean());
    });

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(2);
        writer.Write(Community?.ToArray());
        writer.Write(IsAdministrator);
    });
}

/// <summary>
/// CPace with key confirmation, inside a link. The session id is the link's handshake hash, which holds both sides'
/// randomness, and the channel names both nodes' keys in their roles, so a node in the middle can neither relay nor
/// reflect it. The side that typed the code confirms first, so a wrong guess gets no tag.
/// </summary>
internal static class CodeProof
{
    public static readonly Operation Pair = new(Channel.Federation, "pair");

    private const int Version = 1;
    private const int TagSize = 32;
    private const int MaxData = 256;

    /// <summary>The side where the code was typed.</summary>
    /// <returns>The open stream, and what the other side said of itself.</returns>
    public static async Task<(LinkStream Stream, Party Theirs)> ProveAsync(
        Link link, NodeId self, string code, Party mine, CancellationToken cancel)
    {
        using var pace = Start(code, self, link.Peer, link);
        var stream = await link.OpenStreamAsync(Pair, EncodeShare(pace, mine), cancel);
        try
        {
            var (share, data) = DecodeShare(await Handover.ReadAsync(stream, cancel));
            var key = pace.Finish(initiator: true, mine.Encode(), share, data);
            await stream.WriteAsync(Tag(key, initiator: true), cancel);
            var theirTag = await Handover.ReadAsync(stream, cancel);
            if (!CryptographicOperations.FixedTimeEquals(theirTag.Span, Tag(key, initiator: false)))
            {
                throw new EdgeNodeException(
                    PairingWindow.WrongCode,
                    $"{link.Record.Name} does not know the code, so it is not the device in front of you.");
            }

            return (stream, Party.Decode(data));
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The side with the window. It stops short of its own tag, which it returns, so that the caller can still refuse.
    /// </summary>
    public static async Task<(byte[] Tag, Party Theirs)> CheckAsync(
        LinkStream stream, NodeId self, PairingWindow.Attempt attempt, Party mine, CancellationToken cancel)
    {
        var (share, data) = DecodeShare(stream.Opening);
        using var pace = Start(attempt.Code, stream.Link.Peer, self, stream.Link);
        var key = pace.Finish(initiator: false, mine.Encode(), share, data);
        await stream.WriteAsync(EncodeShare(pace, mine), cancel);
        var theirTag = await Handover.ReadAsync(stream, cancel);
        if (!CryptographicOperations.FixedTimeEquals(theirTag.Span, Tag(key, initiator: true)))
        {
            throw PairingWindow.Wrong(attempt.TriesLeft);
        }

        return (Tag(key, initiator: false), Party.Decode(data));
    }

    private static CPace Start(string code, NodeId initiator, NodeId responder, Link link)
    {
        byte[] channel =
        [
            .. CPace.Prefixed("edgenode.pair.1"u8),
            .. CPace.Prefixed(initiator.ToArray()),
            .. CPace.Prefixed(responder.ToArray()),
        ];
        return new CPace(Encoding.ASCII.GetBytes(code), channel, link.HandshakeHash);
    }

    private static byte[] Tag(byte[] key, bool initiator)
    {
        var role = initiator ? "edgenode.pair.1 initiator"u8 : "edgenode.pair.1 responder"u8;
        return HKDF.DeriveKey(HashAlgorithmName.SHA512, key, TagSize, info: role.ToArray());
    }

    private static byte[] EncodeShare(CPace pace, Party mine) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(Version);
        writer.Write(pace.Share);
        writer.Write(mine.Encode());
    });

    private static (byte[] Share, byte[] Data) DecodeShare(ReadOnlyMemory<byte> message) =>
        Pack.Read(message, (ref reader) =>
        {
            reader.ReadFields(3);
            if (reader.ReadInt32() != Version)
            {
                throw OtherVersion();
            }

            var share = reader.ReadBlob(CPace.ShareSize);
            var data = reader.ReadSlice();
            if (data.Length > MaxData)
            {
                throw OtherVersion();
            }

            return (share, data.ToArray());
        });

    private static InvalidDataException OtherVersion() =>
        new("This is another version of pairing. Bring both nodes to the same release.");
}
