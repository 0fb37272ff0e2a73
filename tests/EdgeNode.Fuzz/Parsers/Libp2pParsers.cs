using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Discovery;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Formats;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;
using EdgeNode.Nexus.Rooms;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class Libp2pParsers
{
    private static readonly Type Malformed = typeof(InvalidDataException);
    private static readonly LocalPeer Self = new(Sample.Shed);
    private static readonly Multiaddr Address = new("dns4", "shed.example", 9090, "ws", Self.Id);
    private static readonly Cid Hello = Cid.Of(Cid.Raw, "hello"u8);
    private static readonly RoomName General = new("general");
    private static readonly byte[] StaticKey = Sample.Bytes(3, 32);
    private static readonly SignedMessage Chat = SignedMessage.Sign(
        Self,
        General.Topic,
        new Envelope(Envelope.Chat, "019b7ca0-0000-7000-8000-000000000001", 1, Self.Id.ToString(), General.Topic, new ChatDraft("hé", ReplyTo: "a").ToPayload(), [Hello.ToString()])
            .ToJson().ToUtf8(),
        Sample.Bytes(6, 8));

    public static IEnumerable<Parser> All =>
    [
        new("peer-id", bytes => PeerId.TryParse(Text(bytes)) is { } id ? [id.Key.ToArray()] : null, null, () => Utf8(Self.Id)),
        new("multiaddr-text", bytes => Check(Multiaddr.TryParse(Text(bytes))), null, () => Utf8(Address, "/ip6/fe80::1/tcp/1/tls/ws")),
        new("multiaddr-bytes", bytes => Check(Multiaddr.FromBytes(bytes)), null, () => [Address.ToBytes(), new Multiaddr("ip4", "192.0.2.7", 9090).ToBytes()]),
        new("cid", bytes => Cid.TryParse(Text(bytes)) is { } cid ? [cid.ToBytes()] : null, null, () => Utf8(Hello, "QmdfTbBqBPQ7VNxZEYEj14VmRuZBkqFbiwReogJgS1zR1n")),
        new("websocket-request", bytes => Sockets.WebSocketKey(Text(bytes)) is { } key ? [key] : null, Malformed, () => Utf8(
            "GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n")),
        new(
            "multistream",
            OrHangUp(bytes => [Multistream.AnswerAsync(new Playback(bytes), name => name == "/noise", default).GetAwaiter().GetResult()]),
            Malformed,
            () => Utf8("\u0013/multistream/1.0.0\n\u0005/tls\n\u0007/noise\n")),
        new("noise-payload", OrHangUp(bytes => Upgrader.ReadPayload(bytes, StaticKey) is var (peer, yamux) ? [peer, yamux] : null), Malformed, () =>
        [
            new ProtoWriter().Bytes(1, Self.Id.KeyMessage).Bytes(2, Self.Sign([.. "noise-libp2p-static-key:"u8, .. StaticKey]))
                .Nested(4, new ProtoWriter().Text(2, "/yamux/1.0.0")).ToArray(),
        ]),
        new("yamux", RunYamux, null, () => [Convert.FromHexString("0001000100000001000000000000000400000001000000026869000200010000000000000007")]),
        new("identify", bytes => Identify.Parse(bytes, Self.Id) is var said ? [said.Agent, said.Addresses, said.Protocols] : null, Malformed, () =>
            [new ProtoWriter().Bytes(1, Self.Id.KeyMessage).Bytes(2, Address.ToBytes()).Text(3, Ping.Protocol).Text(6, "js").ToArray()]),
        new("gossipsub", ReadRpc, Malformed, () =>
        [
            [
                .. Body(new Control(ControlKind.Subscribe, General.Topic).ToFrame()), .. Body(new Control(ControlKind.IHave, "t", ["a"]).ToFrame()),
                .. Body(new Control(ControlKind.Prune, "t", [], 60).ToFrame()), .. Body(Rpc.Publish(Chat)),
            ],
        ]),
        new("room-envelope", bytes => Describe(ChatMessage.From(Chat, Envelope.Parse(bytes, out _))), null, () => [Chat.Data.ToArray()]),
        new("room-page", bytes => MessagePage.Decode(bytes, General) is { } page ? [page.Messages.Select(Describe), page.Previous] : null, null, () =>
            [new MessagePage([ChatMessage.Parse(Chat.Bytes.ToArray())!], Hello).Encode(General.Id, 1)]),
        new("room-manifest", bytes => RoomManifest.Decode(bytes) is { } room ? [room.Cid, room.Room.Topic, room.Title, room.Description] : null, null, () =>
            [RoomManifest.Create(General, "General", "Talk", "me", 1).Block]),
        new("agent-profile", bytes => Profile.Decode(bytes, Self.Id) is { } profile ? [profile] : null, null, () =>
            Utf8($$"""{"schema":"nexus:agent-profile:v1","peerId":"{{Self.Id}}"}""")),
        new("bitswap", ReadBitswap, Malformed, () =>
            [Body(new BitswapMessage { Wants = [new(Hello, WantKind.Have)], Blocks = [new(Hello, "hello"u8.ToArray())], Presences = [new(Hello, true)] }.ToFrame())]),
        new("mdns", bytes => MdnsPacket.Parse(bytes) is var packet ? [packet.AsksForPeers, packet.Addresses] : null, Malformed, () =>
            [MdnsPacket.Answer("abc", [Address]), MdnsPacket.Query()]),
        new("signaling", bytes => [.. SignalingClient.Parse(bytes, allowLoopback: false)], typeof(EdgeNodeException), () => Utf8($$"""{"peers":["{{Address}}",7]}""")),
    ];

    /// <summary>What follows a frame's length prefix.</summary>
    private static byte[] Body(byte[] frame) => frame[(Array.FindIndex(frame, value => value < 0x80) + 1)..];

    private static object?[]? Check(Multiaddr? address)
    {
        Require(address is null || Multiaddr.TryParse(address.ToString()) == address, "an address reads back from its text");
        Require(address is null || Multiaddr.FromBytes(address.ToBytes()) == address, "an address reads back from its bytes");
        return address is null ? null : [address, address.IsLoopback];
    }

    private static object?[]? Describe(ChatMessage? message) =>
        message is null ? null : [message.Id, message.Timestamp, message.Sender, message.Body.ToPayload(), message.Body.References];

    /// <summary>A handshake may also end because the bytes ran out, or the two sides have no protocol in common.</summary>
    private static Func<byte[], object?[]?> OrHangUp(Func<byte[], object?[]?> read) => bytes =>
    {
        try
        {
            return read(bytes);
        }
        catch (IOException)
        {
            return null;
        }
    };

    private static object?[] RunYamux(byte[] bytes)
    {
        var opened = 0;
        new YamuxSession(new Playback(bytes), dialled: false, new(1 << 20), TimeProvider.System).RunAsync(_ => opened++).GetAwaiter().GetResult();
        return [opened];
    }

    private static object?[] ReadRpc(byte[] bytes)
    {
        var rpc = Rpc.Parse(bytes);
        return
        [
            rpc.Controls.Select(control => new object?[] { control.Kind, control.Topic, RoomName.FromTopic(control.Topic)?.Id, control.Ids, control.BackoffSeconds }),
            rpc.Messages.Select(SignedMessage.Parse).Select(message => new object?[] { message?.Signer, message?.Topic, message?.Verify() }),
        ];
    }

    private static object?[] ReadBitswap(byte[] bytes)
    {
        var message = BitswapMessage.Parse(bytes);
        return
        [
            message.Wants.Select(want => new object[] { want.Cid, want.Kind }), message.Blocks.Select(block => new object[] { block.Cid, block.Data }),
            message.Presences.Select(presence => new object[] { presence.Cid, presence.Have }),
        ];
    }

    /// <summary>Gives fixed bytes and then ends.</summary>
    private sealed class Playback(ReadOnlyMemory<byte> input) : ByteChannel
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel)
        {
            var count = Math.Min(buffer.Length, input.Length);
            input[..count].CopyTo(buffer);
            input = input[count..];
            return new(count);
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel) => default;

        protected override void Close()
        {
        }
    }
}
