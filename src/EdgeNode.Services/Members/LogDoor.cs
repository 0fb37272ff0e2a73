using System.Globalization;
using System.Text.Json.Nodes;
using EdgeNode.Bus.Http;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Services.Members;

/// <summary>The contract's HTTP routes to the log, for other implementations. Anyone may post events; only a member's signed request reads.</summary>
public sealed class LogDoor(EventLog log, Snapshots snapshots, LogTopics topics, Membership membership, ReplayGuard replays, TimeProvider time)
{
    /// <summary>What a member names as the capability when it signs one of these requests. The body of a GET is an empty object.</summary>
    public const string Capability = "experimental.log.read";

    public const int MaxEvents = 2500;

    private const int MostReasons = 100, MaxPollSeconds = 60;

    /// <summary>Each event costs a signature check, and strangers share this allowance.</summary>
    private readonly TokenBucket _unsigned = new(500, 2 * MaxEvents, time);

    private NodeId Community => membership.Community ?? throw Membership.Alone();

    public void Map(RouteTable routes)
    {
        routes.Map(HttpMethods.Post, "/sync/v1/events", PostEventsAsync);
        MapRead(routes, "/sync/v1/heads", _ => new JsonObject { [Community.ToString()] = log.Head, ["community_id"] = Community.ToString(), ["head"] = log.Head });
        MapRead(routes, "/sync/v1/events", context => new JsonObject { ["events"] = After(Number(context, "since") ?? -1), ["head"] = log.Head });
        MapRead(routes, "/sync/v1/snapshot", _ => snapshots.Take());
        MapRead(routes, "/community/manifest", _ => snapshots.Manifest());
        routes.Map(HttpMethods.Get, "/pubsub/v1/subscribe", SubscribeAsync);
    }

    private static long? Number(HttpContext context, string name) => context.Request.Query[name].ToString() is not { Length: > 0 } text ? null
        : long.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : throw EdgeNodeException.BadRequest($"'{name}' must be an integer.");

    private void MapRead(RouteTable routes, string path, Func<HttpContext, JsonObject> answer) => routes.Map(HttpMethods.Get, path, async context =>
    {
        await AuthenticateAsync(context, []);
        await context.WriteJsonAsync(answer(context));
    });

    private JsonArray After(long lamport) => log.Read(afterLamport: lamport).ToJsonArray(entry => entry.ToJson());

    private async Task PostEventsAsync(HttpContext context)
    {
        var body = await context.ReadJsonAsync();
        var events = body.Array("events") is { Count: <= MaxEvents } list ? list : throw EdgeNodeException.BadRequest($"'events' may hold {MaxEvents} events. Send them in pages.");
        var (theirHead, member) = (body.OptionalInteger("our_head"), IsSignedByMember(context));
        if (member)
        {
            await AuthenticateAsync(context, body);
        }
        else if (!_unsigned.TryTake(events.Count, out var wait))
        {
            context.Response.Headers.RetryAfter = $"{(long)Math.Ceiling(wait.TotalSeconds)}";
            throw new EdgeNodeException(ErrorCodes.RateLimited, "Unsigned requests may post 500 events a second in all. Wait, or sign the request.");
        }

        var intake = await log.OfferAsync(events);

        // Whoever brings a member's new event knows how far the log has come; a stranger learns nothing.
        var head = member || intake.Accepted.Count > 0 ? log.Head : 0;
        await context.WriteJsonAsync(new JsonObject
        {
            ["accepted"] = intake.Accepted.Count,
            ["rejected"] = intake.Rejected.Count,
            ["waiting"] = intake.Waiting,
            ["rejected_reasons"] = intake.Rejected.Take(MostReasons).ToJsonArray(rejection => new JsonObject
            {
                ["event_id"] = rejection.EventId is { Length: <= Limits.NameLength } id ? id : null,
                ["reason"] = rejection.Reason.Code,
                ["message"] = rejection.Reason.Message,
            }),
            ["new_head_lamport"] = head,
            ["new_head"] = head,
            ["events"] = member && theirHead is { } after ? After(after) : [],
        });
    }

    private async Task SubscribeAsync(HttpContext context)
    {
        var member = await AuthenticateAsync(context, []);
        var wait = TimeSpan.FromSeconds(Math.Clamp(Number(context, "timeout") ?? 30, 0, MaxPollSeconds));
        var message = await topics.NextAsync(context.Request.Query["topic"].ToString(), Number(context, "last_seq"), wait, context.RequestAborted);
        RequireMember(member);
        await context.WriteJsonAsync(message);
    }

    /// <summary>A newcomer may well sign the request that carries its own join, and a legacy node signs in a way of its own. Both post as strangers.</summary>
    private bool IsSignedByMember(HttpContext context) => context.Request.Headers[SignedHttp.Capability] == Capability
        && NodeId.TryParse(context.Request.Headers[SignedHttp.From], out var from) && membership.Find(from) is not null;

    private async Task<NodeId> AuthenticateAsync(HttpContext context, JsonObject body)
    {
        var signed = context.Request.Headers.ContainsKey(SignedHttp.Signature)
            ? SignedHttp.Verify(context.Request.Headers, body)
            : throw EdgeNodeException.Unauthorized($"Only a member may read the log. Sign the request as a call to {Capability}.");
        RequireMember(signed.From);
        if (signed.Capability != Capability || signed.Community != Community || (body["to"] is not null && body.Id("to") != membership.Self))
        {
            throw EdgeNodeException.Unauthorized($"The request must name the capability {Capability} and this node's community, and no other node in 'to'.");
        }

        await replays.AdmitAsync(signed);
        return signed.From;
    }

    private void RequireMember(NodeId node) => _ = membership.Find(node) ?? throw (membership.IsRevoked(node)
        ? new EdgeNodeException(ErrorCodes.Revoked, "The key in 'from' was revoked.")
        : EdgeNodeException.Unauthorized("The key in 'from' is not a member of this node's community."));
}
