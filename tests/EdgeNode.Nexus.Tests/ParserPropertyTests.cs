using System.Text;
using CsCheck;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Formats;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests;

public sealed class ParserPropertyTests
{
    private static readonly LocalPeer Self = new(SigningKey.FromSeed(new byte[32]));
    private static readonly Multiaddr Address = new("dns4", "shed.example", 9090, "ws", Self.Id);
    private static readonly SignedMessage Chat = SignedMessage.Parse(Vector.All("gossipsub")[1].Hex("messageHex"))!;
    private static readonly Cid Hello = Cid.Of(Cid.Raw, "hello"u8);

    private static readonly Dictionary<string, (byte[] Valid, Func<byte[], object?> Parse)> Parsers = new()
    {
        ["peer id"] = (Ascii(Self.Id), bytes => PeerId.TryParse(Text(bytes))),
        ["multiaddr text"] = (Ascii(Address), bytes => Multiaddr.TryParse(Text(bytes))?.ToBytes()),
        ["multiaddr ip6"] = (Ascii("/ip6/fe80::1/tcp/1/tls/ws"), bytes => Multiaddr.TryParse(Text(bytes))?.ToBytes()),
        ["multiaddr bytes"] = (Address.ToBytes(), bytes => Multiaddr.FromBytes(bytes)),
        ["cid text"] = (Ascii(Hello), bytes => Cid.TryParse(Text(bytes))?.ToBytes()),
        ["cid version 0"] = (Ascii("QmdfTbBqBPQ7VNxZEYEj14VmRuZBkqFbiwReogJgS1zR1n"), bytes => Cid.TryParse(Text(bytes))),
        ["topic"] = (Ascii(BarePeer.General), bytes => RoomName.FromTopic(Text(bytes))),
        ["websocket request"] = (
            Ascii("GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"),
            bytes => Sockets.WebSocketKey(Text(bytes))),
        ["multistream"] = (
            Vector.Root.GetProperty("noise").Hex("multistreamEachWayHex"),
            bytes => Multistream.AnswerAsync(new MemoryChannel(bytes), name => name == "/noise", default).GetAwaiter().GetResult()),
        ["noise payload"] = (
            Vector.Root.GetProperty("noise").GetProperty("initiator").Hex("payloadHex"),
            bytes => Upgrader.ReadPayload(bytes, Vector.Root.GetProperty("noise").GetProperty("initiator").Hex("staticPublicHex"))),
        ["yamux"] = (Convert.FromHexString("0001000100000001000000000000000400000001000000026869000200010000000000000007"), RunYamux),
        ["identify"] = (
            new ProtoWriter().Bytes(1, Self.Id.KeyMessage).Bytes(2, Address.ToBytes()).Text(3, Ping.Protocol).Text(6, "js").ToArray(),
            bytes => Identify.Parse(bytes, Self.Id)),
        ["rpc"] = (
            [
                .. Vector.Body(new Control(ControlKind.Subscribe, "t").ToFrame()), .. Vector.Body(new Control(ControlKind.IHave, "t", ["a"]).ToFrame()),
                .. Vector.Body(new Control(ControlKind.Prune, "t", [], 60).ToFrame()), .. Vector.Body(Rpc.Publish(Chat)),
            ],
            bytes => Rpc.Parse(bytes)),
        ["envelope"] = (Chat.Data.ToArray(), bytes => ChatMessage.From(Chat, Envelope.Parse(bytes, out _))),
        ["bitswap"] = (
            Vector.Body(new BitswapMessage { Wants = [new(Hello, WantKind.Have)], Blocks = [new(Hello, "hello"u8.ToArray())], Presences = [new(Hello, true)] }.ToFrame()),
            bytes => BitswapMessage.Parse(bytes)),
        ["page"] = (
            new MessagePage([ChatMessage.Parse(Chat.Bytes.ToArray())!], Hello).Encode("general", 1), bytes => MessagePage.Decode(bytes, new("general"))),
        ["manifest"] = (RoomManifest.Create(new("general"), "General", "Talk", "me", 1).Block, RoomManifest.Decode),
        ["profile"] = (Ascii($$"""{"schema":"nexus:agent-profile:v1","peerId":"{{Self.Id}}"}"""), bytes => Profile.Decode(bytes, Self.Id)),
        ["mdns answer"] = (MdnsPacket.Answer("abc", [Address]), bytes => MdnsPacket.Parse(bytes)),
        ["mdns query"] = (MdnsPacket.Query(), bytes => MdnsPacket.Parse(bytes)),
        ["bootstrap"] = (Ascii($$"""{"peers":["{{Address}}",7]}"""), bytes => SignalingClient.Parse(bytes, allowLoopback: false).ToList()),
    };

    public static TheoryData<string> Names => [.. Parsers.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_parser_reads_or_refuses_damaged_input_and_never_fails_otherwise(string name)
    {
        var (valid, parse) = Parsers[name];
        Assert.NotNull(parse(valid));
        ForAll(Damaged(valid), bytes =>
        {
            var error = Record.Exception(() => parse(bytes));
            Assert.True(error is null or InvalidDataException or IOException or EdgeNodeException, $"{Convert.ToHexString(bytes)}: {error}");
        });
    }

    [Fact]
    public void No_damage_to_a_signed_message_changes_what_it_says() => ForAll(Damaged(Chat.Bytes.ToArray()), bytes =>
    {
        if (ChatMessage.Parse(bytes)?.Signed is { } read && read.Verify())
        {
            Assert.Equal((Chat.Signer, Chat.Topic), (read.Signer, read.Topic));
            Assert.Equal(Chat.Data, read.Data);
        }
    });

    [Fact]
    public void Both_bases_read_back_what_they_wrote() => ForAll(Gen.OneOf(Gen.Byte, Gen.Const((byte)0)).Array[0, 64], bytes =>
    {
        Assert.Equal(bytes, Base58.Decode(Base58.Encode(bytes)));
        Assert.Equal(bytes, Base32.Decode(Base32.Encode(bytes)));
        Assert.Equal(bytes, DagJson.AsBytes(DagJson.Bytes(bytes)));
    });

    [Fact]
    public void Protobuf_reads_back_what_it_wrote() => ForAll(Gen.Select(Gen.Int[1, 1 << 28], Gen.ULong, Gen.Byte.Array[0, 300]), sample =>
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

    // CsCheck's own seed fixes only the first sample, so all of them are drawn from one seeded generator.
    private static void ForAll<T>(Gen<T> samples, Action<T> check)
    {
        var random = new PCG(1, 20261221);
        for (var i = 0; i < 1000; i++)
        {
            check(samples.Generate(random, null, out _));
        }
    }

    private static Gen<byte[]> Damaged(byte[] valid) => Gen.Select(Gen.Int[0, 4], Gen.Int[0, 1 << 20], Gen.Byte).Array[1, 3].Select(edits =>
        edits.Aggregate(valid, (bytes, edit) =>
        {
            var (kind, at, value) = (edit.Item1, edit.Item2 % Math.Max(1, bytes.Length), edit.Item3);
            return bytes.Length == 0 ? [value] : kind switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], value, .. bytes[at..]],
                2 => [.. bytes[..at], .. bytes[(at + 1)..]],
                3 => [.. bytes[..at], 0xff, 0xff, 0xff, 0xff, value, .. bytes[at..]],
                _ => [.. bytes[..at], value, .. bytes[(at + 1)..]],
            };
        }));

    private static string RunYamux(byte[] bytes)
    {
        var session = new YamuxSession(new MemoryChannel(bytes), dialled: false, new(1 << 20), TimeProvider.System);
        session.RunAsync(_ => { }).GetAwaiter().GetResult();
        return session.Closed.Result;
    }

    private static byte[] Ascii(object value) => Encoding.ASCII.GetBytes(value.ToString()!);

    private static string Text(byte[] bytes) => Encoding.Latin1.GetString(bytes);
}
