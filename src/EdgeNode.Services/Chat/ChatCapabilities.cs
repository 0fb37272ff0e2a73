using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mail;
using EdgeNode.Mesh.Links;
using EdgeNode.Services.Files;

namespace EdgeNode.Services.Chat;

/// <summary>The contract's <c>chat.send</c> and <c>chat.history</c>.</summary>
public sealed class ChatCapabilities
{
    private const int DefaultLimit = 200;

    /// <summary>How long <c>chat.send</c> watches for a carrier before it answers <c>queued</c>.</summary>
    private static readonly TimeSpan CarrierTime = TimeSpan.FromSeconds(1), Glance = TimeSpan.FromMilliseconds(50);

    private static readonly CapabilityDescriptor Send = new("chat.send", Trust.Member)
    {
        Description = "Sends a private message to one member.",
        InputSchema = """
            {"type":"object","required":["recipient","body"],"properties":{
              "client_id":{"type":"string","minLength":1,"maxLength":128},"recipient":{"type":"string"},"body":{"type":"string"},
              "attachments":{"type":"array","items":{"type":"object","required":["cid"],"properties":{"cid":{"type":"string"},"name":{"type":"string"}}}}}}
            """,
        OutputSchema = """
            {"type":"object","properties":{"event_id":{"type":"string"},"lamport":{"type":"integer"},"delivered":{"enum":["direct","forwarded","queued"]}}}
            """,
    };

    private static readonly CapabilityDescriptor History = new("chat.history", Trust.Self)
    {
        Description = "Lists this node's own conversations.",
        Idempotent = true,
        InputSchema = """
            {"type":"object","properties":{
              "peer":{"type":"string"},"since_lamport":{"type":"integer","minimum":0},"limit":{"type":"integer","minimum":1,"maximum":1000}}}
            """,
        OutputSchema = """{"type":"object","properties":{"messages":{"type":"array","items":{"type":"object"}}}}""",
    };

    private readonly NodeId _self;
    private readonly Messenger _messenger;
    private readonly ChatHistory _history;
    private readonly Outbox _outbox;
    private readonly LinkManager _links;
    private readonly FileCatalog _files;
    private readonly TimeProvider _time;

    public ChatCapabilities(
        CapabilityRegistry registry, Identity identity, Messenger messenger, ChatHistory history, Mailbox mailbox, LinkManager links, BlobStore files, TimeProvider time)
    {
        (_self, _messenger, _history, _outbox, _links, _files, _time) = (identity.Id, messenger, history, mailbox.Outbox, links, files.Catalog, time);
        registry.Register(Send, async (call, cancel) => new CallResult(await (call.Caller.IsSelf
            ? SendAsync(call.Input.Id("recipient"), call.Input, cancel)
            : AcceptAsync(call))));
        registry.Register(History, (call, _) => Task.FromResult(new CallResult(new JsonObject
        {
            ["messages"] = List(call.Input.OptionalText("peer") is null ? null : call.Input.Id("peer"), call.Input).ToJsonArray(message => message.ToJson()),
        })));
    }

    /// <summary>Sends as this node. The recipient may read the attachments from before it hears of them.</summary>
    public async Task<JsonObject> SendAsync(NodeId to, JsonNode? input, CancellationToken cancel)
    {
        var content = ChatContent.From(input);
        foreach (var attachment in content.Attachments)
        {
            await _files.GrantAsync(attachment.Id, to);
        }

        var message = await _messenger.SendAsync(to, content, input.OptionalText("client_id"));
        return Output(message, await WayOfAsync(message, cancel));
    }

    private static JsonObject Output(ChatMessage message, string way) => new() { ["event_id"] = message.EventId, ["lamport"] = message.Lamport, ["delivered"] = way };

    private List<ChatMessage> List(NodeId? peer, JsonObject input)
    {
        var limit = (int)(input.OptionalInteger("limit") ?? DefaultLimit);
        return input.OptionalInteger("since_lamport") is { } since ? _history.After(peer, since, limit) : _history.Latest(peer, limit);
    }

    /// <summary>This node cannot sign for the caller, and would see text that is not meant for it, so it takes only its own messages.</summary>
    private async Task<JsonObject> AcceptAsync(Call call) => call.Caller.Id is { } sender && call.Input.Id("recipient") == _self
        ? Output(await _messenger.AcceptAsync(sender, ChatContent.From(call.Input), call.Input.OptionalText("client_id")), "direct")
        : throw EdgeNodeException.Unauthorized("A node passes on nobody else's chat. Call chat.send on your own node, or sign a call to the recipient's.");

    private async Task<string> WayOfAsync(ChatMessage message, CancellationToken cancel)
    {
        for (var started = _time.GetTimestamp(); ; await Task.Delay(Glance, _time, cancel))
        {
            var state = message.Letter is { } letter ? _outbox.Find(letter)?.State : null;
            if (message.State >= ChatState.Delivered || state == MailState.Delivered || _links.Find(message.To) is not null)
            {
                return "direct";
            }

            if (state != MailState.Queued || _links.Count == 0 || _time.GetElapsedTime(started) >= CarrierTime)
            {
                return state == MailState.Carried ? "forwarded" : "queued";
            }
        }
    }
}
