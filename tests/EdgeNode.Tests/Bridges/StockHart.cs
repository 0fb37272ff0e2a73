using System.Net.WebSockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.PeerLink;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Tests.Bridges;

/// <summary>Behaves as a stock HART node does on the wire: it signs only its core fields, reads no msgpack, and only dials links.</summary>
internal sealed class StockHart : IAsyncDisposable
{
    private volatile JsonObject? _admitted;

    public StockHart()
    {
        Server.Answer(HartWire.Guardrail, _ => new JsonObject { ["node_id"] = Id, ["guardrail_hash"] = GuardrailHash });
        Server.Answer(HartWire.Challenge, request => HartChallenge.Answer(request.Json, Keys.Signing, GuardrailHash, Time.GetUtcNow()));
        Server.Answer(HartWire.Broadcast, _ => new JsonObject());
        Server.Answer(HartWire.Announce, request =>
        {
            _admitted = request.Json.IsHexSignedBy(request.Json["public_key"].AsKey()!.Value) ? request.Json : null;
            return new JsonObject { ["success"] = true };
        });
        Server.Answer(HartWire.Exchange, _ => new JsonObject
        {
            ["node_id"] = Id,
            ["peers"] = _admitted is null ? [] : new JsonArray(new JsonObject
            {
                ["node_id"] = _admitted.Text("node_id"),
                ["integrity_status"] = "verified",
                ["fraud_score"] = FraudScore,
            }),
        });
    }

    public ForeignServer Server { get; } = new();

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public Identity Keys { get; } = Identity.Generate();

    public string Id { get; } = Guid.NewGuid().ToString();

    public string GuardrailHash { get; set; } = HartWire.GuardrailHash;

    public double FraudScore { get; set; }

    public async Task<StockHart> StartAsync()
    {
        await Server.StartAsync();
        return this;
    }

    public JsonObject Record(string tier = "flat", JsonObject? certificate = null)
    {
        var record = new JsonObject
        {
            ["node_id"] = Id,
            ["url"] = Server.Url,
            ["name"] = "garage",
            ["tier"] = tier,
            ["certificate"] = certificate,
            ["timestamp"] = Time.GetUtcNow().ToUnixTimeSeconds(),
            ["public_key"] = Keys.Id.Hex,
        }.SignHex(Keys.Signing);
        record["guardrail_hash"] = GuardrailHash;
        return record;
    }

    public Task<Reply> AnnounceAsync(TestNode node, JsonObject? record = null) => ForeignServer.PostAsync(node.Url + HartWire.Announce, record ?? Record());

    public async Task<HartLine> LinkAsync(TestNode node)
    {
        await AnnounceAsync(node);
        return await HartLine.OpenAsync(node, HartGreeting.Write(HartGreeting.Hello, Keys.Signing, Keys.Agreement, Time.GetUtcNow()), Keys.Agreement);
    }

    public async ValueTask DisposeAsync()
    {
        await Server.DisposeAsync();
        Keys.Dispose();
    }
}

/// <summary>The dialling end of a PeerLink 1 connection.</summary>
internal sealed class HartLine(ClientWebSocket socket, byte[] key) : IDisposable
{
    private readonly HartCipher _cipher = new(key);

    public static async Task<HartLine> OpenAsync(TestNode node, byte[] hello, AgreementKey agreement)
    {
        var socket = new ClientWebSocket { Options = { Proxy = null } };
        await socket.ConnectAsync(new Uri($"ws://127.0.0.1:{node.Port}{HartWire.PeerLink}"), default);
        await socket.SendAsync(hello, WebSocketMessageType.Binary, true, default);
        var ack = await socket.ReceiveMessageAsync(4096, default).WaitAsync(Wait.Patience);
        return new HartLine(socket, HartGreeting.Read(ack, HartGreeting.Ack, agreement, node.Get<TimeProvider>().GetUtcNow(), node.Id).SessionKey);
    }

    public byte[] Seal(ReadOnlySpan<byte> plaintext) => _cipher.Seal(plaintext);

    public Task SendAsync(byte[] message) => socket.SendAsync(message, WebSocketMessageType.Binary, true, default);

    public Task SendAsync(string channel, JsonObject data) => SendAsync(Seal(HartFrame.Create(channel, data).Encode()));

    public async Task<JsonNode?> AskAsync(string channel, JsonObject data)
    {
        var request = HartFrame.Create(channel, data);
        await SendAsync(Seal(request.Encode()));
        return (await NextAsync(frame => frame.Answers == request.Id)).Data;
    }

    public async Task<HartFrame> NextAsync(Predicate<HartFrame> wanted)
    {
        while (true)
        {
            var frame = HartFrame.Parse(_cipher.Open(await socket.ReceiveMessageAsync(1 << 20, default).WaitAsync(Wait.Patience)))!;
            if (wanted(frame))
            {
                return frame;
            }
        }
    }

    public void Dispose()
    {
        socket.Dispose();
        _cipher.Dispose();
    }
}
