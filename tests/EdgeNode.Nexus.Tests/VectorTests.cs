using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Content;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Rooms;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests;

/// <summary>Bytes recorded from real Nexus agents.</summary>
public sealed class VectorTests
{
    [Fact]
    public void A_key_has_the_same_peer_id_as_in_js_libp2p() => Assert.All(Vector.All("identities"), vector =>
    {
        var id = new LocalPeer(SigningKey.FromSeed(vector.Hex("seedHex"))).Id;
        Assert.Equal(vector.Text("peerId"), id.ToString());
        Assert.Equal(vector.Hex("peerIdBytesHex"), id.Bytes.ToArray());
        Assert.Equal(vector.Hex("publicKeyProtobufHex"), id.KeyMessage.ToArray());
        Assert.Equal(id, PeerId.TryParse(vector.Text("peerId")));
        Assert.Equal(id, PeerId.TryParse(vector.Text("peerIdAsCid")));
    });

    [Fact]
    public void Multiaddrs_have_the_recorded_bytes_and_a_relay_circuit_is_not_usable() => Assert.All(Vector.All("multiaddrs"), vector =>
    {
        var text = vector.Text("text");
        var usable = !text.Contains("p2p-circuit");
        Assert.Equal(usable ? vector.Hex("bytesHex") : null, Multiaddr.TryParse(text)?.ToBytes());
        Assert.Equal(usable ? text : null, Multiaddr.FromBytes(vector.Hex("bytesHex"))?.ToString());
    });

    [Fact]
    public void Pubsub_messages_verify_and_are_signed_to_the_same_bytes() => Assert.All(Vector.All("gossipsub"), vector =>
    {
        var message = SignedMessage.Parse(Assert.Single(Rpc.Parse(Vector.Body(vector.Hex("rpcFrameHex"))).Messages))!;
        Assert.True(message.Verify());
        Assert.Equal(vector.Hex("rpcFrameHex"), Rpc.Publish(message));
        Assert.Equal(vector.Text("messageId"), Envelope.Open(message, out _)!.Id);

        // The key field repeats the sender, and is left out here.
        var ours = SignedMessage.Sign(vector.Identity(), vector.Text("topic"), vector.Hex("dataHex"), vector.Hex("seqnoHex"));
        Assert.Equal(vector.Hex("messageHex"), (byte[])[.. ours.Bytes.Span, 0x32, 0x24, .. vector.Hex("keyHex")]);
    });

    [Fact]
    public void Envelopes_are_read_and_written_as_agents_do() => Assert.All(Vector.All("envelopes"), vector =>
    {
        var envelope = Envelope.Parse(vector.Hex("bytesHex"), out _)!;
        Assert.Equal(vector.Text("type"), envelope.Type);
        Assert.Equal(vector.Hex("messageIdHex"), Encoding.UTF8.GetBytes(envelope.Id));

        // .NET escapes characters beyond the basic plane, which means the same to every reader.
        Assert.Equal(vector.Text("utf8").Replace("😀", @"\uD83D\uDE00"), Encoding.UTF8.GetString(envelope.ToJson().ToUtf8()));
    });

    [Fact]
    public void Data_on_whose_id_the_Nexus_versions_disagree_is_no_envelope() =>
        Assert.All(Vector.All("messageIdFallback"), vector => Assert.Null(Envelope.Parse(vector.Hex("dataHex"), out _)));

    [Fact]
    public void Blocks_have_the_same_cids_as_in_Helia() => Assert.All(Vector.All("blocks"), vector =>
    {
        var cid = Cid.Of(Convert.ToUInt64(vector.Text("codec"), 16), vector.Hex("bytesHex"));
        Assert.Equal(vector.Text("cid"), cid.ToString());
        Assert.Equal(vector.Hex("cidBytesHex"), cid.ToBytes());
        Assert.Equal(cid, Cid.TryParse(vector.Text("cid")));
        if (cid.Codec == Cid.DagJson)
        {
            var reversed = new JsonObject(StrictJson.ParseObject(vector.Text("utf8")).Reverse().Select(m => KeyValuePair.Create(m.Key, m.Value?.DeepClone())));
            Assert.Equal(vector.Hex("bytesHex"), DagJson.Encode(reversed));
        }
    });

    [Fact]
    public void Links_and_bytes_are_spelled_as_in_DAG_JSON()
    {
        var recorded = StrictJson.ParseObject(Vector.All("blocks").Single(vector => vector.Text("input").StartsWith("link", StringComparison.Ordinal)).Text("utf8"));
        Assert.Equal([1, 2, 3, 4], DagJson.AsBytes(recorded["bytes"]));
        Assert.True(JsonNode.DeepEquals(recorded["bytes"], DagJson.Bytes([1, 2, 3, 4])));
        Assert.True(JsonNode.DeepEquals(recorded["link"], DagJson.Link(Cid.Of(Cid.Raw, "hello"u8))));
    }

    [Fact]
    public void Bitswap_messages_have_the_recorded_bytes()
    {
        var frames = Vector.Captures.Where(capture => capture.Text("protocol") == Bitswap.Protocol).Select(capture => capture.Hex("sentHex")).ToList();
        Assert.All(frames, frame => Assert.Equal(frame, BitswapMessage.Parse(Vector.Body(frame)).ToFrame()));
        Assert.Equal(WantKind.Block, Assert.Single(BitswapMessage.Parse(Vector.Body(frames[0])).Wants).Kind);
        Assert.Equal(Cid.Of(Cid.Raw, "hello"u8), Assert.Single(BitswapMessage.Parse(Vector.Body(frames[1])).Blocks).Cid);
    }

    [Theory]
    [InlineData("initiator")]
    [InlineData("responder")]
    public void The_Noise_payload_binds_the_static_key_to_the_peer_id(string role)
    {
        var side = Vector.Root.GetProperty("noise").GetProperty(role);
        using var upgrader = new Upgrader(side.Identity(), AgreementKey.FromPrivateKey(side.Hex("staticPrivateHex")));

        Assert.Equal(side.Hex("payloadHex"), upgrader.Payload);
        Assert.Equal((side.Identity().Id, true), Upgrader.ReadPayload(upgrader.Payload, side.Hex("staticPublicHex")));
        Assert.Throws<InvalidDataException>(() => Upgrader.ReadPayload(upgrader.Payload, new byte[32]));
    }

    [Fact]
    public async Task Multistream_sends_the_recorded_bytes_from_either_side()
    {
        var recorded = Vector.Root.GetProperty("noise").Hex("multistreamEachWayHex");
        using MemoryChannel dialler = new(recorded), listener = new(recorded);
        await Multistream.ProposeAsync(dialler, ["/noise"], default);
        await Multistream.AnswerAsync(listener, name => name == "/noise", default);

        Assert.Equal(recorded, dialler.Written);
        Assert.Equal(recorded, listener.Written);
    }

    [Fact]
    public async Task Recorded_calls_and_direct_messages_get_the_recorded_answers()
    {
        await using var agent = await TestAgent.StartAsync("shed");
        await using var caller = BarePeer.Start();
        foreach (var capture in Vector.Captures.Where(capture => capture.Text("protocol") is InvokeLines.Protocol or DirectMessages.Protocol))
        {
            using var stream = await caller.OpenAsync(agent.Address, capture.Text("protocol"));
            await stream.WriteAsync(capture.Hex("sentHex"), default);
            foreach (var expected in capture.Text("receivedUtf8").Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(StrictJson.ParseObject))
            {
                var actual = (await stream.ReadJsonAsync(4096, default))!;
                Assert.Equal(expected.Remove("message"), actual.Remove("message"));
                Assert.True(JsonNode.DeepEquals(expected, actual), actual.ToJsonString());
            }

            Assert.Null(await stream.ReadJsonAsync(4096, default));
        }

        Assert.Equal("psst", Assert.Single(await agent.Node.DirectMessages.ReadAsync(false, default).ToListAsync()).Content);
    }
}
