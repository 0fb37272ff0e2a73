using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>The inbox and the boxes in the local API. The routes that show no message may be used by an administrator from afar.</summary>
internal sealed class InboxApi(Mailbox mailbox, PeerTable peers, Identity identity)
{
    public void Map(ApiRoutes api)
    {
        api.Stream("GET", "/v1/mail/inbox", List);
        api.Stream("GET", "/v1/mail/work", Work);
        api.Post("/v1/mail/ack", AcknowledgeAsync);
        api.Post("/v1/mail/read", MarkReadAsync, remote: true);
        api.Post("/v1/mail/clear", ClearAsync, remote: true);
        api.Get("/v1/mail/boxes", _ => Boxes(), remote: true);
        api.Stream("GET", "/v1/mail/failed", _ => mailbox.Failed.All().Select(Describe).ToAsyncEnumerable());
    }

    /// <summary>Without <c>through</c> a call reaches to the end of a box, so any field that is not known may be a misspelling of it.</summary>
    private static void RefuseMisspelling(UntypedCall call, params string[] known)
    {
        if (call.Input["through"] is null)
        {
            call.RefuseUnknown(known);
        }
    }

    private IAsyncEnumerable<JsonNode> List(UntypedCall call)
    {
        var inbox = mailbox.Boxes[call.Box()];
        var after = call.Count("after") ?? 0;
        if (call.Switch("unread"))
        {
            after = Math.Max(after, inbox.ReadThrough);
        }

        if (call.Count("last") is { } last)
        {
            after = Math.Max(after, inbox.StartOfLatest(last));
        }

        var names = new NameCache(peers);
        return call.Feed(after, inbox.List, message => message.Position, wake => inbox.Changed += wake, wake => inbox.Changed -= wake)
            .Select(message => Describe(message, names.Of(message.From)));
    }

    /// <summary>One message at a time: the next line comes when the last has been acknowledged.</summary>
    private IAsyncEnumerable<JsonNode> Work(UntypedCall call) =>
        mailbox.Boxes.WorkAsync(call.Box(), call.Switch("follow"), call.Cancel).Select(message => Describe(message, peers.NameOf(message.From)));

    /// <summary>Takes the message's <c>id</c>, or its <c>position</c>, which no other sender can choose.</summary>
    private async Task<JsonNode?> AcknowledgeAsync(UntypedCall call)
    {
        var inbox = mailbox.Boxes[call.Box()];
        var position = call.Input.OptionalInteger("position");
        var id = position is null ? call.Input.Text("id").Trim() : null;
        var found = position is null ? Locate(id!, call.Input["box"] is null ? null : inbox) : new Place(inbox, position.Value);
        if (found is null || !await found.Inbox.DeleteAsync(found.Position))
        {
            var what = id is null ? $"at position {position}" : $"'{Printable.Excerpt(id)}'";
            var where = inbox.Box.Length > 0 ? $"The box {inbox.Box} has" : "This node has";
            throw EdgeNodeException.NotFound($"{where} no message {what}. It may have been acknowledged already.");
        }

        return new JsonObject { ["deleted"] = 1 };
    }

    /// <param name="only">Null to look in every box, and then in the inbox.</param>
    private Place? Locate(string id, Inbox? only)
    {
        var candidates = only is null ? mailbox.Boxes.List().Select(box => mailbox.Boxes[box.Name]).Append(mailbox.Inbox) : [only];
        var found = candidates.Select(inbox => inbox.Find(id) is { } message ? new Place(inbox, message.Position) : null).OfType<Place>().ToList();
        return found.Count <= 1
            ? found.FirstOrDefault()
            : throw EdgeNodeException.BadRequest($"Several senders have used the id '{Printable.Excerpt(id)}'. Name the box with --box.");
    }

    /// <summary>Without <c>through</c>, everything.</summary>
    private async Task<JsonNode?> MarkReadAsync(UntypedCall call)
    {
        RefuseMisspelling(call, "through", "box");
        var inbox = mailbox.Boxes[call.Box()];
        await inbox.MarkReadAsync(call.Input.OptionalInteger("through") ?? long.MaxValue);
        return new JsonObject { ["unread"] = inbox.Waiting };
    }

    private async Task<JsonNode?> ClearAsync(UntypedCall call)
    {
        RefuseMisspelling(call, "through", "box", "from", "all", "failed", "keep_files");
        var inbox = mailbox.Boxes[call.Box()];
        var deleted = await DeleteAsync(call, inbox);
        return new JsonObject { ["deleted"] = deleted, ["unread"] = inbox.Waiting };
    }

    private async Task<long> DeleteAsync(UntypedCall call, Inbox inbox)
    {
        var from = call.Input.OptionalText("from") is { } name ? peers.ResolveAmong(name, () => mailbox.Correspondents) : (NodeId?)null;
        var through = call.Input.OptionalInteger("through");
        if (call.Input.OptionalFlag("failed") == true)
        {
            return await mailbox.Failed.DeleteAsync(from);
        }

        var everywhere = call.Input.OptionalFlag("all") == true;
        if (from is null ? everywhere : through is not null)
        {
            throw EdgeNodeException.BadRequest("'from' deletes all of that sender's messages, so it does not go with 'through'; and 'all' needs it.");
        }

        if (from is { } sender)
        {
            return everywhere ? await mailbox.DeleteAllFromAsync(sender) : await inbox.DeleteFromAsync(sender);
        }

        return call.Input.OptionalFlag("keep_files") == true
            ? await inbox.TakeReadAsync(through ?? long.MaxValue)
            : await inbox.DeleteReadAsync(through ?? long.MaxValue);
    }

    private JsonArray Boxes() => mailbox.Boxes.List().ToJsonArray(box => new JsonObject
    {
        ["name"] = box.Name,
        ["messages"] = box.Messages,
        ["bytes"] = box.Bytes,
        ["busy"] = box.HasWorker,
        ["withheld"] = box.Withheld,
    });

    private JsonNode Describe(InboxMessage message, string fromName) => new JsonObject
    {
        ["id"] = message.Id,
        ["from"] = message.From.ToString(),
        ["from_name"] = fromName,
        ["from_own"] = message.From == identity.Id || mailbox.Members.IsOwn(message.From),
        ["from_revoked"] = mailbox.IsBarred(message.From),
        ["body"] = message.Body,
        ["received_at"] = message.ReceivedAt is { } date ? Rfc3339.Format(date) : null,
        ["read"] = message.WasRead,
        ["position"] = message.Position,
        ["attachments"] = message.Attachments.ToJsonArray(file => new JsonObject
        {
            ["number"] = file.Number,
            ["name"] = file.Name,
            ["size_bytes"] = file.Size,
            ["sha256"] = file.Sha256,
            ["path"] = file.Path,
        }),
    };

    private JsonNode Describe(FailedLetter letter) => new JsonObject
    {
        ["id"] = letter.Id.ToString(),
        ["from"] = letter.From.ToString(),
        ["from_name"] = peers.NameOf(letter.From),
        ["kind"] = MailFields.Word(letter.Kind),
        ["size_bytes"] = letter.Bytes,
        ["reason"] = letter.Reason,
    };

    private sealed record Place(Inbox Inbox, long Position);
}
