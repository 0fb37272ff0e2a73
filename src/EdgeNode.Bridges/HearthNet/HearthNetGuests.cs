using System.Net.ServerSentEvents;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core;
using EdgeNode.Core.Http;
using EdgeNode.Core.Json;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>Serves the unsigned calls of running nodes, from the listed addresses and for the listed capabilities only.</summary>
public sealed class HearthNetGuests(BridgeContext node, HearthNetSettings settings, UnverifiedEvents unverified) : IHttpGuests
{
    private const string Chat = "chat.deliver";

    /// <summary>A request with one of these came through a proxy or from a web page, so its address is not its author's.</summary>
    private static readonly string[] SecondHand = ["Forwarded", "X-Forwarded-For", "X-Real-IP", "Origin"];

    private readonly SourceQuota _chat = new(1, 20, node.Time);

    public Caller? Identify(HttpContext context) =>
        OwnAddress.SourceOf(context) is var source && settings.Guests.Contains(source) && !Array.Exists(SecondHand, context.Request.Headers.ContainsKey)
            ? Caller.Guest($"hearthnet:{source}", settings.GuestCapabilities)
            : null;

    public async Task<bool> TryServeUnsignedAsync(HttpContext context, JsonObject body)
    {
        if (Identify(context) is not { } guest)
        {
            return false;
        }

        JsonObject reply;
        try
        {
            reply = (await ServeAsync(context, guest, body)).ToJson();
        }
        catch (EdgeNodeException e)
        {
            // A running node reads an error's code only under status 200.
            reply = HttpJson.Describe(e);
        }

        if (body["stream"].AsFlag() == true)
        {
            context.Response.ContentType = EventStreamWriter.ContentType;
            await SseFormatter.WriteAsync(EventsOf(reply), context.Response.Body, context.RequestAborted);
        }
        else
        {
            await context.WriteJsonAsync(reply);
        }

        return true;
    }

    /// <summary>A running node takes the whole reply as one unnamed event.</summary>
    private static async IAsyncEnumerable<SseItem<string>> EventsOf(JsonObject reply)
    {
        yield return new SseItem<string>(reply.ToJsonString());
        yield return new SseItem<string>("""{"done":true}""", "done");
    }

    private async Task<CallResult> ServeAsync(HttpContext context, Caller guest, JsonObject body)
    {
        var name = body.Text("capability");
        if (context.Request.Headers[SignedHttp.Capability] is [var header, ..] && header != name)
        {
            throw EdgeNodeException.BadRequest($"'capability' in the body differs from the header '{SignedHttp.Capability}'.");
        }

        // The guest list is all that an unsigned call may use, so a token in it counts for nothing.
        var request = CallRequest.FromBody(name, CapabilityVersion.Parse(body.OptionalText("version") ?? "1.0"), body) with { Token = null };
        if (name == Chat && guest.Grants.Contains(Chat))
        {
            return await KeepChatAsync(context, guest, request.Input);
        }

        foreach (var option in LegacyCalls.Sampling)
        {
            if (name.StartsWith("llm.", StringComparison.Ordinal) && request.Params.Remove(option, out var value))
            {
                request.Input.TryAdd(option, value);
            }
        }

        return await node.Dispatcher.ServeAsync(Principal.Remote(guest), request, cancel: context.RequestAborted);
    }

    /// <summary>Nothing proves who wrote it, so it stays out of the members' chat.</summary>
    private async Task<CallResult> KeepChatAsync(HttpContext context, Caller guest, JsonObject input)
    {
        _chat.Take(OwnAddress.SourceOf(context));
        var message = new JsonObject
        {
            ["event_type"] = "chat.message.sent",
            ["event_id"] = input.OptionalText("event_id"),
            ["author"] = input.OptionalText("from"),
            ["wall_clock"] = input.OptionalText("sent_at"),
            ["data"] = new JsonObject { ["body"] = input.Text("body") },
        };
        if (message.ToUtf8().Length > UnverifiedEvents.MaxBytes)
        {
            throw EdgeNodeException.BadRequest($"A guest's message may have {UnverifiedEvents.MaxBytes} bytes.");
        }

        await unverified.KeepAsync(guest.ToString(), [message]);
        return new CallResult(new JsonObject { ["status"] = "received", ["event_id"] = input.OptionalText("event_id") });
    }
}
