using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail;
using EdgeNode.Mesh.Links;
using EdgeNode.Services.Files;

namespace EdgeNode.Services.Chat;

/// <summary>The contract's <c>chat.send</c> and <c>chat.history</c>.</summary>
public sealed partial class ChatCapabilities : IPart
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
        Effect = CapabilityEffect.Read,
        Idempotent = true,
        InputSchema = """
            {"type":"object","properties":{
              "peer":{"type":"string"},"since_lamport":{"type":"integer","minimum":0},"limit":{"type":"integer","minimum":1,"maximum":1000}}}
            """,
        OutputSchema = """{"type":"object","properties":{"messages":{"type":"array","items":{"type":"object"}}}}""",
    };

    private readonly CapabilityRegistry _registry;
    private readonly NodeId _self;
    private readonly Messenger _messenger;
    private readonly ChatHistory _history;
    private readonly Outbox _outbox;
    private readonly LinkManager _links;
    private readonly FileCatalog _files;
    private readonly TimeProvider _time;

    internal ChatCapabilities(
        CapabilityRegistry registry,
        Identity identity,
        Messenger messenger,
        ChatHistory history,
        Outbox outbox,
        LinkManager links,
        FileCatalog files,
        TimeProvider time)
    {
        _registry = registry;
        _self = identity.Id;
        _messenger = messenger;
        _history = history;
        _outbox = outbox;
        _links = links;
        _files = files;
        _time = time;
    }

    public void Attach()
    {
        _registry.Register(Send, ServeSendAsync);
        _registry.Register(History, (call, _) => Task.FromResult(ListMessages(call.Input)));
    }

    /// <summary>Sends as this node, with the input and the output of <c>chat.send</c>.</summary>
    public async Task<JsonObject> SendAsync(NodeId to, JsonNode? input, CancellationToken cancel)
    {
        var sent = await SendAsync(to, ChatContent.From(input), input.OptionalText("client_id"), cancel);
        return sent.ToJson();
    }

    /// <summary>Sends as this node. The recipient may read the attachments from before it hears of them.</summary>
    public async Task<SentChat> SendAsync(NodeId to, ChatContent content, string? clientId, CancellationToken cancel)
    {
        foreach (var attachment in content.Attachments)
        {
            await _files.GrantAsync(attachment.Id, to);
        }

        var message = await _messenger.SendAsync(to, content, clientId);
        return new SentChat(message, await WayOfAsync(message, cancel));
    }

    private CallResult ListMessages(JsonObject input)
    {
        NodeId? peer = input.OptionalText("peer") is null ? null : input.Id("peer");
        var limit = (int)(input.OptionalInteger("limit") ?? DefaultLimit);
        var messages = input.OptionalInteger("since_lamport") is { } since
            ? _history.After(peer, since, limit)
            : _history.Latest(peer, limit);
        return new CallResult(new JsonObject { ["messages"] = messages.ToJsonArray(message => message.ToJson()) });
    }

    private async Task<CallResult> ServeSendAsync(Call call, CancellationToken cancel)
    {
        if (call.Caller.IsSelf)
        {
            return new CallResult(await SendAsync(call.Input.Id("recipient"), call.Input, cancel));
        }

        // This node cannot sign for the caller, and would see text that is not meant for it, so it takes only its own
        // messages.
        if (call.Caller.Id is not { } sender || call.Input.Id("recipient") != _self)
        {
            throw EdgeNodeException.Unauthorized(
                "A node passes on nobody else's chat. "
                + "Call chat.send on your own node, or sign a call to the recipient's.");
        }

        var content = ChatContent.From(call.Input);
        var message = await _messenger.AcceptAsync(sender, content, call.Input.OptionalText("client_id"));
        return new CallResult(new SentChat(message, "direct").ToJson());
    }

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
