using System.Net.WebSockets;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.Hart.Safety;

/// <summary>The part of WAMP 2 over JSON that a publisher and subscriber needs, with ticket authentication.</summary>
public sealed class WampSession(WebSocket socket)
{
    public const string Subprotocol = "wamp.2.json";

    private const int MaxMessageBytes = 64 * 1024;
    private const int Hello = 1, Welcome = 2, Abort = 3, Challenge = 4, Authenticate = 5, Goodbye = 6, Error = 8;
    private const int Publish = 16, Subscribe = 32, Subscribed = 33, Event = 36;

    private long _requests;

    /// <summary>Joins the realm and subscribes to one topic.</summary>
    /// <exception cref="EdgeNodeException">With the router's reason for refusing.</exception>
    public async Task JoinAsync(CentralSettings central, string defaultAuthId, string topic, CancellationToken stop)
    {
        var details = new JsonObject
        {
            ["agent"] = $"EdgeNode {Product.Version}",
            ["roles"] = new JsonObject { ["publisher"] = new JsonObject(), ["subscriber"] = new JsonObject() },
        };
        if (central.Ticket is not null)
        {
            details["authmethods"] = new JsonArray("ticket");
            details["authid"] = central.AuthId ?? defaultAuthId;
        }

        await SendAsync(new JsonArray(Hello, central.Realm, details), stop);
        var answer = await ReceiveAsync(stop);
        if (answer[0].AsInteger() == Challenge && answer[1].AsText() == "ticket" && central.Ticket is not null)
        {
            await SendAsync(new JsonArray(Authenticate, central.Ticket, new JsonObject()), stop);
            answer = await ReceiveAsync(stop);
        }

        Expect(Welcome, answer);
        await SendAsync(new JsonArray(Subscribe, ++_requests, new JsonObject(), topic), stop);
        Expect(Subscribed, await ReceiveAsync(stop));
    }

    /// <summary>HART's bus publishes each payload as one string of JSON.</summary>
    public Task PublishAsync(string topic, JsonObject payload, CancellationToken stop) =>
        SendAsync(new JsonArray(Publish, ++_requests, new JsonObject(), topic, new JsonArray(payload.ToJsonString())), stop);

    /// <summary>The next event whose first argument is an object, or a string that holds one.</summary>
    public async Task<JsonObject> NextEventAsync(CancellationToken stop)
    {
        while (true)
        {
            if (await ReceiveAsync(stop) is [var type, _, _, _, JsonArray and [var argument, ..], ..]
                && type.AsInteger() == Event && ObjectIn(argument) is { } payload)
            {
                return payload;
            }
        }
    }

    private static JsonObject? ObjectIn(JsonNode? argument)
    {
        try
        {
            return argument.AsText() is { } text ? StrictJson.ParseObject(text) : argument as JsonObject;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    private static void Expect(int type, JsonArray message)
    {
        if (message[0].AsInteger() != type)
        {
            throw EdgeNodeException.BadRequest($"The router sent WAMP message {message[0].AsInteger()} in place of {type}.");
        }
    }

    private Task SendAsync(JsonArray message, CancellationToken stop) =>
        socket.SendAsync(message.ToUtf8(), WebSocketMessageType.Text, endOfMessage: true, stop);

    private async Task<JsonArray> ReceiveAsync(CancellationToken stop)
    {
        var bytes = await socket.ReceiveMessageAsync(MaxMessageBytes, stop) ?? throw EdgeNodeException.Unreachable("The router closed the connection.");
        if (StrictJson.Parse(bytes) is not JsonArray { Count: >= 2 } message)
        {
            throw EdgeNodeException.BadRequest("The router does not speak WAMP.");
        }

        if (message[0].AsInteger() is Abort or Goodbye or Error)
        {
            var reason = message.Select(field => field.AsText()).FirstOrDefault(text => text is not null);
            throw EdgeNodeException.Unauthorized($"The router said {Printable.Excerpt(reason ?? "no")}.");
        }

        return message;
    }
}
