using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Wire;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class MeshParsers
{
    public static IEnumerable<Parser> All =>
    [
        new("beacon", ReadBeacon, null, () => [[.. "HEVOLVE_DISCO_V1"u8, .. BeaconJson().SignHex(Sample.Shed).ToUtf8()]]),
        new("link-hello", ReadHello, typeof(InvalidDataException), () => [new Hello(Record, 7, Sample.Study.Id, true).Encode()]),
        new("link-frame", ReadFrames, typeof(InvalidDataException), () =>
        [
            Frames(new Frame(FrameKind.Request, (Channel)1, 9, "echo", "hel"u8.ToArray(), More: true), new Frame(FrameKind.Request, (Channel)1, 9, "echo", "lo"u8.ToArray())),
            Frames(Frame.Credit(FrameKind.Credit, 1, 65536), new Frame(FrameKind.Bye, Channel.Control, Name: "stopping")),
        ]),
        new("gossip", ReadGossip, typeof(InvalidDataException), () => [Gossip.Encode(Profile.Minimal), Gossip.Encode(Profile.Full)]),
        new("topic", ReadTopic, typeof(InvalidDataException), () =>
            [new TopicMessage(9, Sample.Shed.Id, TopicScope.Own, "garden/soil", "{}"u8.ToArray()) { Origin = "mqtt" }.Encode()]),
        new("halt", bytes => HaltOrder.TryRead(Sample.Bulletin(BulletinKind.Halt, bytes)) is { } order ? [order.Number, order.Halts, order.Reason] : null, null, () =>
        [
            new HaltOrder(Sample.Shed.Id, 2, true, "storm").Encode(),
            new HaltOrder(Sample.Shed.Id, 0, false, "") { Seen = [new OrderMark(Sample.Study.Id, 65543, true)] }.Encode(),
        ]),
        new("halt-report", bytes => HaltReport.TryRead(Sample.Bulletin(BulletinKind.HaltReport, bytes)) is { } report ? [report.Reason, report.SharingHalted, report.Heard.Count] : null, null, () =>
            [new HaltReport("by study: storm", false, [new OrderMark(Sample.Study.Id, 65543, true)]).Encode()]),
        new("stun", bytes => Stun.ReadAnswer(bytes, StunRequest) is { } address ? [address] : null, null, () =>
            [[1, 1, 0, 12, .. StunRequest[4..], 0, 0x20, 0, 8, 0, 1, 0, 0, 0xe1, 0x12, 0xa6, 0x45]]),
        new("node-url", ReadUrl, null, () => Utf8("shed.example", "wss://[2001:db8::7]:8443/mesh/peer_link")),
    ];

    private static byte[] StunRequest => [0, 1, 0, 0, 0x21, 0x12, 0xa4, 0x42, .. Sample.Bytes(7, 12)];

    private static Bulletin Record => Bulletin.Sign(
        Sample.Shed, BulletinKind.Record, 3, new NodeRecord(Sample.Shed.Id, Sample.Bytes(3, 32), "shed", Profile.Minimal, [new("http://192.0.2.7:6777/")]).Encode());

    private static GossipMessage Gossip => new() { Summary = Sample.Bytes(4, 8), Digests = [Digest.Of(Record)], Wanted = [42], Bulletins = [Record] };

    private static JsonObject BeaconJson() => new()
    {
        ["type"] = "hevolve-discovery",
        ["node_id"] = Sample.Shed.Id.Hex[..16],
        ["url"] = "http://192.168.1.7:6777",
        ["name"] = "shed",
        ["timestamp"] = Sample.Now.ToUnixTimeSeconds(),
        ["public_key"] = Sample.Shed.Id.Hex,
        ["edgenode"] = new JsonObject { ["link"] = 2, ["instance"] = 7, ["community"] = Sample.Study.Id.ToString(), ["pairing"] = true },
    };

    private static object?[]? ReadBeacon(byte[] bytes) => Beacon.TryRead(bytes) is { } beacon
        ? [beacon.IsGenuine, beacon.ToSighting(IPAddress.Parse("192.168.1.7")) is { } seen ? new object?[] { seen.Id, seen.Name, seen.Url, seen.Community, seen.PairingOpen } : null]
        : null;

    private static object?[] ReadHello(byte[] bytes)
    {
        var hello = Hello.Decode(bytes);
        return [hello.Signed.IsGenuine(), hello.Record.Id, hello.Record.Name, hello.Record.AgreementKey, hello.Record.Urls, hello.Instance, hello.Community, hello.PairingOpen];
    }

    private static byte[] Frames(params Frame[] frames) => [.. frames.SelectMany(frame => Pack.Write(frame.Write))];

    private static object?[] ReadFrames(byte[] bytes)
    {
        List<Frame> frames = [];
        new FrameReader().Read(bytes, frames);
        return [.. frames.Select(frame => new object?[] { frame.Kind, frame.Channel, frame.Id, frame.Name, frame.Kind == FrameKind.Credit ? frame.ReadAmount() : frame.Payload })];
    }

    private static object?[] ReadGossip(byte[] bytes)
    {
        var message = GossipMessage.Decode(bytes);
        return
        [
            message.Summary, message.Digests.Select(digest => new[] { digest.Key, digest.Value }), message.Wanted,
            message.Bulletins.Select(bulletin => new object?[] { bulletin.Subject, bulletin.Kind, Digest.Of(bulletin).Value, bulletin.IsGenuine() }),
        ];
    }

    private static object?[] ReadTopic(byte[] bytes)
    {
        var message = TopicMessage.Decode(bytes);
        return [message.Id, message.From, message.Scope, message.Topic, message.Json, message.Origin];
    }

    private static object?[]? ReadUrl(byte[] bytes) => NodeUrl.TryParse(Text(bytes)) is { } url ? [url.Text(), url.Literal()] : null;
}
