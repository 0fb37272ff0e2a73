using System.Net;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using static EdgeNode.Fuzz.Parser;

namespace EdgeNode.Fuzz.Parsers;

internal static class BridgeParsers
{
    private static readonly Type Refused = typeof(EdgeNodeException);
    private static readonly AgreementKey Own = AgreementKey.FromPrivateKey(Sample.Bytes(3, 32));

    public static IEnumerable<Parser> All =>
    [
        new("hart-gossip", bytes => [PackedGossip.Decode(bytes)], Refused, () =>
            [PackedGossip.Encode(StrictJson.ParseObject("""{"peers":[{"name":"é","timestamp":1.5,"agent_count":2,"up":true,"tier":null}]}"""))]),
        new("hart-hello", bytes => [HartGreeting.Read(bytes, HartGreeting.Hello, Own, Sample.Now).Peer], Refused, () =>
        [
            StrictJson.ParseObject(
                $$"""
                {"type":"hello","protocol_version":1,"timestamp":{{Sample.Now.ToUnixTimeSeconds()}},
                 "ed25519_public":"{{Sample.Shed.Id.Hex}}","x25519_public":"{{Convert.ToHexStringLower(Own.PublicKey)}}"}
                """).SignHex(Sample.Shed).ToUtf8(),
        ]),
        new("hart-frame", bytes => HartFrame.Parse(bytes) is { } frame ? [frame.Channel, frame.Id, frame.Data, frame.Answers, frame.Payload] : null, null, () =>
            [new HartFrame(HartFrame.Compute, "1", "hello", "0").Encode(), [8, 0, 0, 0, 1, 42]]),
        new("hart-order", bytes => HartOrder.Verify(StrictJson.ParseObject(bytes), Sample.Study.Id) is { } order ? [order.Halts, order.Reason, order.Digest] : null, Refused, () =>
            Utf8($$"""{"type":"hive_halt","reason":"storm","signature":"{{Convert.ToHexStringLower(Sample.Study.Sign("""{"action":"halt","reason":"storm"}"""u8))}}"}""")),
        new(
            "hearthnet-announcement",
            bytes => Announcement.Read(StrictJson.ParseObject(bytes), IPAddress.Parse("192.0.2.7")) is { } said ? [said.Node, said.Address, said.Capabilities] : null,
            Refused,
            () => [Announcement.Write(Sample.Shed.Id, "street", 7080, ["llm.chat"])]),
        new("hearthnet-event", bytes => LegacyEvent.Read(StrictJson.ParseObject(bytes)) is var (proof, entry) ? [proof, entry] : null, Refused, () =>
            [LegacyEvent.ToDual(StrictJson.ParseObject($$"""{"author":"{{Sample.Shed.Id}}","data":{"n":1.5},"wall_clock":"2026-01-02T03:04:05Z"}""").Sign(Sample.Shed)).ToUtf8()]),
        new("transport-advertisement", bytes => Advertisement.Read(StrictJson.ParseObject(bytes)) is { } said ? [said.Id, said.Url.IdnHost, said.Url.Port, said.Signer] : null, Refused, () =>
            [Advertisement.Write(Sample.Shed, Bridges.Foreign.ForeignAddress.At(IPAddress.Parse("192.0.2.7"), 6777), [])]),
    ];
}
