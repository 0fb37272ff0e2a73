using System.Text;
using EdgeNode.Api;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Features.Mail;

/// <summary>The mailbox in the local API.</summary>
internal sealed class MailApi(Mailbox mailbox, Courier courier, PeerTable peers)
{
    public const int MaxBodies = 4096;

    public JsonObject Status()
    {
        var (own, carried) = mailbox.Usage;
        return new JsonObject { ["unread"] = mailbox.Inbox.Waiting, ["waiting"] = mailbox.Outbox.Waiting, ["bytes"] = own, ["carried_bytes"] = carried };
    }

    /// <summary>Takes one <c>body</c>, or <c>bodies</c>, which are stored all or none.</summary>
    public async Task<JsonNode?> SendAsync(ApiCall call)
    {
        var (to, many) = (peers.Resolve(call.Input.Text("to")), call.Input.OptionalArray("bodies"));
        var texts = many?.Select(body => body.AsText()).ToList() ?? [call.Input.Text("body")];
        if (texts.Count > MaxBodies || texts.Contains(null))
        {
            throw EdgeNodeException.BadRequest($"'bodies' must be at most {MaxBodies} strings.");
        }

        // Whatever is out of range stays so, for the outbox to refuse.
        var life = call.Input.OptionalNumber("ttl_seconds") is { } seconds ? TimeSpan.FromSeconds(Math.Clamp(seconds, 0, int.MaxValue)) : (TimeSpan?)null;
        var ids = await mailbox.Outbox.SendAllAsync(to, MailKind.Text, [.. texts.Select(text => Encoding.UTF8.GetBytes(text!))], life);
        var sent = many is null ? new JsonObject { ["id"] = ids[0].ToString() } : new JsonObject { ["ids"] = ids.ToJsonArray(id => id.ToString()) };
        (sent["state"], sent["to"], sent["to_name"]) = (Word(MailState.Queued), to.ToString(), peers.NameOf(to));
        return sent;
    }

    /// <summary>Answers when <c>count</c> messages that were sent together, from <c>id</c> on, are settled.</summary>
    public async Task<JsonNode?> WaitAsync(ApiCall call)
    {
        var expired = await mailbox.Outbox.WaitAllAsync(MailId.Parse(call.Input.Text("id")), call.Count("count") ?? 1, call.Cancel);
        return new JsonObject { ["state"] = Word(expired == 0 ? MailState.Delivered : MailState.Expired), ["expired"] = expired };
    }

    public IAsyncEnumerable<JsonNode> Inbox(ApiCall call)
    {
        var (inbox, names) = (mailbox.Inbox, new Dictionary<NodeId, string>());
        return call.Feed(
            new[] { call.Count("after") ?? 0, call.Switch("unread") ? inbox.ReadThrough : 0, call.Count("last") is { } last ? inbox.StartOfLatest(last) : 0 }.Max(),
            inbox.List,
            message => message.Position,
            wake => inbox.Changed += wake,
            wake => inbox.Changed -= wake).Select(message => (JsonNode)new JsonObject
            {
                ["id"] = message.Id,
                ["from"] = message.From.ToString(),
                ["from_name"] = NameOf(message.From, names),
                ["body"] = message.Body,
                ["received_at"] = message.ReceivedAt is { } date ? Rfc3339.Format(date) : null,
                ["read"] = message.WasRead,
                ["position"] = message.Position,
            });
    }

    /// <summary>Without <c>through</c>, everything. It shows no message, so an administrator may ask for it.</summary>
    public async Task<JsonNode?> MarkReadAsync(ApiCall call)
    {
        await mailbox.Inbox.MarkReadAsync(call.Input.OptionalInteger("through") ?? long.MaxValue);
        return new JsonObject { ["unread"] = mailbox.Inbox.Waiting };
    }

    public async Task<JsonNode?> ClearAsync(ApiCall call) =>
        new JsonObject { ["deleted"] = await mailbox.Inbox.DeleteReadAsync(call.Input.OptionalInteger("through") ?? long.MaxValue) };

    /// <summary>What the operator sent: messages and queued calls. With <c>all</c>, also the letters that the node writes by itself.</summary>
    public IAsyncEnumerable<JsonNode> Outbox(ApiCall call)
    {
        var (all, waiting, names) = (call.Switch("all"), call.Switch("waiting"), new Dictionary<NodeId, string>());
        return (call.Count("last") is { } last ? mailbox.Outbox.Latest(last) : mailbox.Outbox.All())
            .Where(sent => (all || sent.Kind is MailKind.Text or MailKind.TaskRequest) && !(waiting && sent.IsSettled))
            .Select(sent => (Sent: sent, Route: sent.IsSettled ? null : courier.StatusOf(sent.To)))
            .Select(item => (JsonNode)new JsonObject
            {
                ["id"] = item.Sent.Id.ToString(),
                ["to"] = item.Sent.To.ToString(),
                ["to_name"] = NameOf(item.Sent.To, names),
                ["state"] = Word(item.Sent.State),
                ["kind"] = item.Sent.Kind switch { MailKind.TaskRequest => "call", MailKind.TaskResult => "result", var kind => Word(kind) },
                ["expires_in_seconds"] = item.Sent.IsSettled ? null : Math.Ceiling(item.Sent.LifeLeft.TotalSeconds),
                ["parked"] = item.Route?.Parked ?? false,
                ["reason"] = item.Route?.Reason,
            })
            .ToAsyncEnumerable();
    }

    private static string Word<T>(T value)
        where T : struct, Enum => Node.NodeReport.Word(value);

    private string NameOf(NodeId node, Dictionary<NodeId, string> known) => known.TryGetValue(node, out var name) ? name : known[node] = peers.NameOf(node);
}
