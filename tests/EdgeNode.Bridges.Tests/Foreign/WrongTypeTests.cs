using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Bridges.HearthNet;
using EdgeNode.Bridges.MeshTransport;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Bridges.Tests.Foreign;

/// <summary>Gives each field of each foreign message every odd value, signed again so that the reader gets past the signature.</summary>
public sealed class WrongTypeTests
{
    private static readonly string[] OddValues = ["null", "true", "-1", "1e300", "99999999999999999999", "\"\"", "\"\\u0000\"", "[]", "[[]]", "{}", "\"9999-12-31T23:59:59Z\""];

    [Fact]
    public void No_reader_fails_but_by_refusing()
    {
        using var keys = Identity.Generate();
        var now = DateTimeOffset.UtcNow;
        var self = new TrustedNode(keys.Id.ToString(), keys.Id, keys.Agreement.PublicKey, new ForeignAddress(new Uri("http://node.invalid")), []);
        var admission = new HartAdmission("", HartWire.GuardrailHash, keys.Id);
        var record = $$"""
            {"type":"hevolve-discovery","node_id":"a","url":"http://node.invalid","name":"a","tier":"regional","certificate":{},"agent_count":0,"code_hash":"",
            "timestamp":{{now.ToUnixTimeSeconds()}},"public_key":"{{keys.Id.Hex}}","guardrail_hash":"{{HartWire.GuardrailHash}}","edgenode_bridge":1}
            """;

        Try(StrictJson.Parse(record), message => (admission.JudgeSender(message.SignHex(keys.Signing), now), admission.JudgeBeacon(message, now)));
        Try(
            StrictJson.Parse(HartGreeting.Write(HartGreeting.Hello, keys.Signing, keys.Agreement, now)),
            message => HartGreeting.Read(message.SignHex(keys.Signing).ToUtf8(), HartGreeting.Hello, keys.Agreement, now));
        Try(new HartChallenge(HartChallenge.GuardrailVerify).ToRequest(keys.Signing), message => HartChallenge.Answer(message, keys.Signing, "", now));
        Try(StrictJson.Parse("""{"ch":"gossip","id":"1","re":"2","d":{}}"""), message => HartFrame.Parse(message.ToUtf8()));
        Try(StrictJson.Parse("""{"type":"hive_halt","reason":"drill","signature":"00"}"""), message => HartOrder.Verify(message, keys.Id));
        Try(StrictJson.Parse($$"""{"v":1,"eph":"{{keys.Id.Hex}}","nonce":"{{keys.Id.Hex[..24]}}","ct":"00"}"""), message => HartEnvelope.Open(message, keys.Agreement));
        Try(StrictJson.Parse($$"""{"author":"{{keys.Id}}","payload":{},"data":{},"issued_at":"","signature":"x"}"""), message => LegacyEvent.Read(message));
        Try(StrictJson.Parse("""{"v":1,"node":"a","community":"b","port":7080,"caps":[]}"""), message => Announcement.Read(message, IPAddress.Loopback));
        Try(StrictJson.Parse("""{"output":{},"meta":{},"error":"x","message":"y"}"""), message => LegacyCalls.Read(new ForeignReply(200, message), "garage"));
        Try(StrictJson.Parse(Advertisement.Write(keys.Signing, self.Address, [])), Advertisement.Read);
        Try(new ToolRequest("water", [], "trace", []).ToJson(), ToolRequest.Read);
        Try(new TaskEnvelope("a1", TaskEnvelope.Request, now, TaskEnvelope.DefaultLife, []).Seal(keys, self), message =>
        {
            message["signature"] = TransportSigning.Sign(message, keys.Signing);
            return TaskEnvelope.Open(message, self, keys, now);
        });
    }

    private static void Try(JsonNode? sample, Func<JsonObject, object?> read)
    {
        foreach (var (name, value) in sample!.AsObject().SelectMany(_ => OddValues, (field, value) => (field.Key, value)))
        {
            var message = sample.DeepClone().AsObject();
            message[name] = StrictJson.Parse(value);
            var failure = Record.Exception(() => read(message));
            Assert.True(failure is null or EdgeNodeException, $"{name} = {value}: {failure}");
        }
    }
}
