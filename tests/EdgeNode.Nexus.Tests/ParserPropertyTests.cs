using CsCheck;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p.Formats;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests;

public sealed class ParserPropertyTests
{
    private static readonly SignedMessage Chat = SignedMessage.Parse(Vector.All("gossipsub")[1].Hex("messageHex"))!;

    [Fact]
    public void No_damage_to_a_signed_message_changes_what_it_says() => Damaged(Chat.Bytes.ToArray()).ForAll(1000, bytes =>
    {
        if (ChatMessage.Parse(bytes)?.Signed is { } read && read.Verify())
        {
            Assert.Equal((Chat.Signer, Chat.Topic), (read.Signer, read.Topic));
            Assert.Equal(Chat.Data, read.Data);
        }
    });

    [Fact]
    public void Both_bases_read_back_what_they_wrote() => Gen.OneOf(Gen.Byte, Gen.Const((byte)0)).Array[0, 64].ForAll(1000, bytes =>
    {
        Assert.Equal(bytes, Base58.Decode(Base58.Encode(bytes)));
        Assert.Equal(bytes, Base32.Decode(Base32.Encode(bytes)));
        Assert.Equal(bytes, DagJson.AsBytes(DagJson.Bytes(bytes)));
    });

    [Fact]
    public void Protobuf_reads_back_what_it_wrote() => Gen.Select(Gen.Int[1, 1 << 28], Gen.ULong, Gen.Byte.Array[0, 300]).ForAll(1000, sample =>
    {
        var (field, number, bytes) = sample;
        var reader = new ProtoReader(new ProtoWriter().Number(field, number).Bytes(field, bytes).ToArray());
        Assert.True(reader.Next());
        Assert.Equal((field, number), (reader.Field, reader.Number));
        Assert.True(reader.Next());
        Assert.Equal(bytes, reader.Bytes.ToArray());
        Assert.False(reader.Next());
    });

    [Fact]
    public void A_DNS_name_that_points_at_itself_is_refused() =>
        Assert.Throws<InvalidDataException>(() => MdnsPacket.Parse([0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0xc0, 12, 0, 12, 0, 1]));

    private static Gen<byte[]> Damaged(byte[] valid) =>
        Gen.Select(Gen.Int[0, valid.Length - 1], Gen.Byte.Array[0, 2], (at, instead) => (byte[])[.. valid[..at], .. instead, .. valid[(at + 1)..]]);
}
