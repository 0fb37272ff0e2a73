using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>Sending, and what became of it, in the local API.</summary>
internal sealed class OutboxApi(Mailbox mailbox, Courier courier, PeerTable peers, Identity identity)
{
    public const int MaxBodies = 4096;

    public void Map(ApiRoutes api)
    {
        api.Post("/v1/mail/send", SendAsync);
        api.Get("/v1/mail/wait", WaitAsync);
        api.Stream("GET", "/v1/mail/outbox", List);
        api.Post("/v1/mail/cancel", CancelAsync, remote: true);
    }

    private static List<string> TextsIn(JsonArray list, string field)
    {
        var texts = list.Select(item => item.AsText()).OfType<string>().ToList();
        return texts.Count == list.Count && texts.Count <= MaxBodies
            ? texts
            : throw EdgeNodeException.BadRequest($"'{field}' must be at most {MaxBodies} strings.");
    }

    /// <summary>One <c>client_id</c> for several bodies gives each its number after a slash.</summary>
    private static List<string> ClientIdsIn(JsonObject input, int? bodies)
    {
        if (input.OptionalArray("client_ids") is { } each)
        {
            return TextsIn(each, "client_ids");
        }

        if (input.OptionalText("client_id") is not { } id)
        {
            return [];
        }

        return bodies is { } count ? [.. Enumerable.Range(1, count).Select(number => $"{id}/{number}")] : [id];
    }

    private static List<long> FilesIn(JsonObject input) => [.. (input.OptionalArray("attachments") ?? []).Select(number =>
        number.AsInteger() ?? throw EdgeNodeException.BadRequest("'attachments' must be the numbers that /v1/mail/attach gave."))];

    /// <summary>Takes one <c>body</c>, or <c>bodies</c>, which are stored all or none. With <c>partial</c>, as many of the first as fit.</summary>
    private async Task<JsonNode?> SendAsync(UntypedCall call)
    {
        var to = peers.Resolve(call.Input.Text("to"));
        var many = call.Input.OptionalArray("bodies");
        var texts = many is null ? [call.Input.Text("body")] : TextsIn(many, "bodies");

        // Whatever is out of range stays so, for the outbox to refuse.
        var seconds = call.Input.OptionalNumber("ttl_seconds") ?? MailOptions.DefaultLife.TotalSeconds;
        var posted = await mailbox.Outbox.PostAsync(new Draft(to, [.. texts.Select(Encoding.UTF8.GetBytes)])
        {
            Box = call.Box(),
            Life = TimeSpan.FromSeconds(Math.Clamp(seconds, 0, int.MaxValue)),
            IsPartial = call.Input.OptionalFlag("partial") == true,
            ClientIds = ClientIdsIn(call.Input, many?.Count),
            Files = FilesIn(call.Input),
        });

        var sent = many is null
            ? new JsonObject { ["id"] = posted[0].Id.ToString() }
            : new JsonObject { ["ids"] = posted.ToJsonArray(message => message.Id.ToString()) };
        sent["state"] = MailFields.Word(many is null && posted[0].Earlier is { } earlier ? earlier.State : MailState.Queued);
        sent["to"] = to.ToString();
        sent["to_name"] = peers.NameOf(to);
        sent["repeated"] = posted.Count(message => message.Earlier is not null);
        return sent;
    }

    /// <summary>Answers when <c>count</c> messages that were sent together, from <c>id</c> on, are settled.</summary>
    private async Task<JsonNode?> WaitAsync(UntypedCall call)
    {
        var first = MailId.Parse(call.Input.Text("id"));
        var count = call.Count("count") ?? 1;
        var undelivered = await mailbox.Outbox.WaitAllAsync(first, count, call.Cancel);
        var example = undelivered == 0 ? null : mailbox.Outbox.FirstUndelivered(first, count);
        return new JsonObject
        {
            ["state"] = MailFields.Word(undelivered == 0 ? MailState.Delivered : example?.State ?? MailState.Expired),
            ["expired"] = undelivered,
            ["reason"] = example is null ? null : ReasonFor(example, peers.NameOf(example.To)),
        };
    }

    /// <summary>What the operator sent: messages and queued calls. With <c>all</c>, also the letters that the node writes by itself.</summary>
    private IAsyncEnumerable<JsonNode> List(UntypedCall call)
    {
        var all = call.Switch("all");
        var waiting = call.Switch("waiting");
        var names = new NameCache(peers);
        return (call.Count("last") is { } last ? mailbox.Outbox.Latest(last) : mailbox.Outbox.All())
            .Where(sent => (all || sent.Kind is MailKind.Text or MailKind.Message or MailKind.TaskRequest) && !(waiting && sent.IsSettled))
            .Select(sent => Describe(sent, names.Of(sent.To)))
            .ToAsyncEnumerable();
    }

    /// <summary>Takes the <c>id</c> of one letter, or <c>to</c> for all that wait for a node.</summary>
    private async Task<JsonNode?> CancelAsync(UntypedCall call)
    {
        var cancellation = (call.Input.OptionalText("id"), call.Input.OptionalText("to")) switch
        {
            ({ } id, null) => await mailbox.Outbox.CancelAsync(MailId.Parse(id.Trim())),
            (null, { } to) => await mailbox.Outbox.CancelAllAsync(peers.ResolveAmong(to, () => mailbox.Correspondents)),
            _ => throw EdgeNodeException.BadRequest("Give either 'id' or 'to'."),
        };
        return new JsonObject
        {
            ["cancelled"] = cancellation.Count,
            ["may_arrive"] = cancellation.MayArrive,
            ["carriers"] = cancellation.Carriers.Select(peers.NameOf).ToJsonArray(),
        };
    }

    private JsonNode Describe(SentMail sent, string toName)
    {
        var route = courier.StatusOf(sent);
        return new JsonObject
        {
            ["id"] = sent.Id.ToString(),
            ["to"] = sent.To.ToString(),
            ["to_name"] = toName,
            ["state"] = MailFields.Word(sent.State),
            ["kind"] = MailFields.Word(sent.Kind),
            ["box"] = sent.Box,
            ["client_id"] = sent.ClientId,
            ["expires_in_seconds"] = sent.IsSettled ? null : Math.Ceiling(sent.LifeLeft.TotalSeconds),
            ["parked"] = route?.Parked ?? false,
            ["reason"] = route?.Reason ?? ReasonFor(sent, toName),
        };
    }

    private string? ReasonFor(SentMail sent, string toName) => sent.Ending switch
    {
        MailEnding.Cancelled => "It was cancelled before it left this node.",
        MailEnding.CancelledLate => "It was cancelled, but a copy may have left, so it may arrive all the same.",
        MailEnding.RecipientRevoked => $"{toName} ({sent.To.Short}) was revoked or replaced while this waited. Send it again to its successor, if it has one.",
        MailEnding.FileLost => "This node's copy of an attached file was damaged or gone. Send it again.",
        _ when !sent.IsSettled && !IsMember(sent.To) => $"{toName} is not a member now. `edgenode outbox cancel --to {sent.To.Short}` frees the room.",
        _ => null,
    };

    private bool IsMember(NodeId node) => node == identity.Id || mailbox.Members.IsMember(node);
}
