using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Bus;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Topics;

namespace EdgeNode.Tests.Bridges;

/// <summary>Plays captured sessions of unmodified HART OS to a node.</summary>
public sealed class HartReplayTests
{
    private static readonly JsonObject Captured = StrictJson.ParseObject(File.ReadAllBytes(Repository.PathOf("tests/vectors/hart-sessions.json")));

    public static TheoryData<string> Profiles { get; } = ["full", "constrained", "minimal"];

    [Theory]
    [MemberData(nameof(Profiles))]
    public void The_captured_bytes_verify_as_they_are(string profile)
    {
        var session = Captured.Object("sessions").Object(profile);
        var beacon = Beacon.TryRead(Encoding.UTF8.GetBytes(session.Text("beacon")))!;
        var then = DateTimeOffset.FromUnixTimeSeconds(beacon.Json.Integer("timestamp"));
        var admission = new HartAdmission("", HartWire.GuardrailHash, null);
        using var own = AgreementKey.Generate();

        Assert.True(admission.JudgeBeacon(beacon.Json, then).Admitted);
        Assert.Equal(beacon.Key, HartGreeting.Read(Encoding.UTF8.GetBytes(session.Text("hello")), HartGreeting.Hello, own, then).Peer);
        Assert.Equal([HartFrame.Gossip, HartFrame.Events, HartFrame.Compute], Frames(session).Select(frame => frame.Channel));
        var sender = BodyOf(session.Array("requests").Single(request => request.Text("path") == HartWire.Exchange)!)["sender"];
        Assert.Equal(profile == "constrained" ? HartRefusal.Signature : HartRefusal.None, admission.JudgeRecord(sender, then).Refusal);
    }

    [Theory]
    [MemberData(nameof(Profiles))]
    public async Task A_node_is_listed_linked_and_audited_as_in_the_capture(string profile)
    {
        var session = Captured.Object("sessions").Object(profile);
        using var keys = new Identity(
            SigningKey.FromSeed(Convert.FromHexString(session.Text("ed25519_seed"))), AgreementKey.FromPrivateKey(Convert.FromHexString(session.Text("x25519_private"))));
        await using var hart = await new ForeignServer().StartAsync();
        await using var node = await new TestNode("shed", $"[hart]\nenabled = true\ntopics_in = [\"*\"]\ncompute_for = [\"{keys.Id.Hex}\"]").StartAsync();
        var move = new Move(session, keys.Signing, hart, node);
        foreach (var (path, reply) in session.Object("replies"))
        {
            hart.Answer(path, request => move.Reply(StrictJson.ParseObject(reply.AsText()!), request));
        }

        foreach (var request in session.Array("requests"))
        {
            var (url, type, body) = (node.Url + request.Text("path"), request.Text("content_type"), move.Request(BodyOf(request!)));
            var reply = await (request.Text("method") == "GET"
                ? ForeignServer.GetAsync(url)
                : ForeignServer.PostAsync(url, type == HartWire.Msgpack ? PackedGossip.Encode(body) : body.ToUtf8(), type));
            Assert.True(reply.Json["success"].AsFlag(), reply.Text);
            if (request.Text("path") == HartWire.Challenge)
            {
                Assert.Equal((body.Text("nonce"), 0), (reply.Json.Object("response").Text("nonce"), reply.Json.Object("response").Integer("agent_count")));
                Assert.True(HartWire.Verifies(node.Id, reply.Json["signature"], reply.Json.Object("response")));
            }
        }

        await Wait.Until("HART lists the node as verified", () => node.Get<HartBridge>().Peers.Find(keys.Id)?.ListsUs == true);

        node.Offer("llm.complete", Trust.Member, new JsonObject { ["text"] = "It is shut." });
        using var heard = node.Get<TopicHub>().Subscribe("hart.*");
        using var line = await HartLine.OpenAsync(node, move.Request(StrictJson.ParseObject(session.Text("hello"))).ToUtf8(), keys.Agreement);
        var frames = Frames(session).ConvertAll(frame => move.Request(frame.Data!.AsObject()));
        Assert.Equal(2, (await line.AskAsync(HartFrame.Gossip, frames[0])).Array("peers").Count);
        await line.SendAsync(HartFrame.Events, frames[1]);
        Assert.Equal("hart.sensor.reading", (await heard.ReadAsync(default).AsTask().WaitAsync(Wait.Patience)).Topic);
        Assert.Equal("It is shut.", (await line.AskAsync(HartFrame.Compute, frames[2])).Text("response"));
    }

    private static JsonObject BodyOf(JsonNode request) => request.OptionalText("body_hex") is { } packed
        ? PackedGossip.Decode(Convert.FromHexString(packed))
        : StrictJson.ParseObject(request.Text("body") is { Length: > 0 } text ? text : "{}");

    private static List<HartFrame> Frames(JsonObject session)
    {
        using var cipher = new HartCipher(Convert.FromHexString(session.Text("session_key")));
        return [.. session.Array("frames_hex").Select(frame => HartFrame.Parse(cipher.Open(Convert.FromHexString(frame.AsText()!)))!)];
    }

    /// <summary>
    /// Moves a captured message to this test's ports and to the present, so that the node dials nothing but the test's server. What HART
    /// had signed is signed again over the same fields; a signature that was broken stays so.
    /// </summary>
    private sealed class Move(JsonObject session, SigningKey key, ForeignServer hart, TestNode node)
    {
        public JsonObject Request(JsonObject captured)
        {
            var moved = Relocate(captured);
            var (before, after) = captured["sender"] is JsonObject sender ? (sender, moved.Object("sender")) : (captured, moved);

            // HART signs the fields that come before the signature, and appends the rest.
            if (after.ContainsKey("timestamp") && Signed(before).IsHexSignedBy(key.Id))
            {
                after["timestamp"] = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
                after["signature"] = Signed(after).SignHex(key).Text("signature");
            }

            return moved;
        }

        public JsonObject Reply(JsonObject captured, SeenRequest request)
        {
            var moved = Relocate(captured);
            if (moved["response"] is JsonObject response)
            {
                response["nonce"] = request.Json.Text("nonce");
                moved["signature"] = response.DeepClone().AsObject().SignHex(key).Text("signature");
            }

            return moved;
        }

        private static JsonObject Signed(JsonObject message) =>
            new(message.Take(message.IndexOf("signature") + 1).Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone())));

        private JsonObject Relocate(JsonObject captured) => StrictJson.ParseObject(new StringBuilder(captured.ToJsonString())
            .Replace(Captured.Text("hart_address"), $"127.0.0.1:{hart.Port}")
            .Replace(Captured.Text("edgenode_address"), $"127.0.0.1:{node.Port}")
            .Replace(session.Text("edgenode_id"), HartWire.IdOf(node.Id))
            .ToString());
    }
}
