using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.Hart;

/// <summary>HART's routes under <c>/api/social</c>. None is authenticated, so each is limited by source address.</summary>
public sealed class HartRoutes(BridgeContext node, HartSettings settings, HartPeerTable peers, HartDirectory directory, HartOrders orders)
{
    private const int MaxBodyBytes = 1024 * 1024;

    private readonly long _started = node.Time.GetTimestamp();

    public void Map(RouteTable routes)
    {
        // Each group has its own budget, so that a flood of gossip costs no audit and holds up no halt.
        SourceQuota gossip = new(0.5, 30, node.Time), audits = new(1, 30, node.Time), halts = new(1, 30, node.Time);
        Map(HttpMethods.Post, HartWire.Announce, gossip, Announce);
        Map(HttpMethods.Post, HartWire.Exchange, gossip, (context, body) => directory.Exchange(body, OwnAddress.SourceOf(context), Facing(context)));
        Map(HttpMethods.Get, HartWire.Peers, gossip, (context, _) => List(context));
        Map(HttpMethods.Post, HartWire.Follow, gossip, (_, _) => new JsonObject { ["success"] = true });
        Map(HttpMethods.Get, HartWire.Health, audits, (_, _) => Health());
        Map(HttpMethods.Get, HartWire.Guardrail, audits, (_, _) => Guardrail());
        Map(HttpMethods.Post, HartWire.Challenge, audits, (_, body) => HartChallenge.Answer(body, node.Key, settings.GuardrailHash, node.Clock.BestGuess));
        routes.Map(HttpMethods.Post, HartWire.Broadcast, async context =>
            await context.WriteJsonAsync(new JsonObject { ["success"] = true, ["obeyed"] = await orders.ObeyAsync(await ReadAsync(context, halts)) }));

        void Map(string method, string path, SourceQuota limiter, Func<HttpContext, JsonObject, JsonObject> answer) =>
            routes.Map(method, path, async context => await context.WriteJsonAsync(answer(context, await ReadAsync(context, limiter))));
    }

    private async Task<JsonObject> ReadAsync(HttpContext context, SourceQuota limiter)
    {
        limiter.Take(OwnAddress.SourceOf(context));
        var body = context.Request.ContentType?.StartsWith(HartWire.Msgpack, StringComparison.OrdinalIgnoreCase) == true
            ? PackedGossip.Decode(await context.ReadBodyAsync(MaxBodyBytes))
            : await context.ReadJsonAsync(MaxBodyBytes);
        return body["encrypted"].AsFlag() != true ? body : StrictJson.ParseObject(
            HartEnvelope.Open(body.Object("envelope"), node.Identity.Agreement) ?? throw EdgeNodeException.BadRequest("The envelope is not for this node."));
    }

    private ForeignAddress Facing(HttpContext context) => node.Address.Toward(OwnAddress.SourceOf(context));

    private JsonObject Announce(HttpContext context, JsonObject record)
    {
        _ = (record.Text("node_id"), record.Text("url"));
        var isNew = directory.HearRecord(record, OwnAddress.SourceOf(context));
        return new JsonObject { ["success"] = true, ["is_new"] = isNew, ["node_id"] = directory.OwnId, ["name"] = node.Name };
    }

    private JsonObject List(HttpContext context)
    {
        var rows = directory.List(Facing(context));
        return new JsonObject { ["success"] = true, ["node_id"] = directory.OwnId, ["count"] = rows.Count, ["peers"] = rows };
    }

    private JsonObject Health() => new()
    {
        ["node_id"] = directory.OwnId,
        ["name"] = node.Name,
        ["version"] = Product.Version,
        ["uptime_seconds"] = (long)node.Time.GetElapsedTime(_started).TotalSeconds,
        ["peer_count"] = peers.InGoodStanding.Count(),
        ["agent_count"] = 0,
        ["post_count"] = 0,
        ["status"] = "healthy",
    };

    private JsonObject Guardrail() => new()
    {
        ["success"] = true,
        ["node_id"] = directory.OwnId,
        ["guardrail_hash"] = settings.GuardrailHash,
        ["guardrail_hash_live"] = settings.GuardrailHash,
        ["consistent"] = true,
    };
}
