using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using EdgeNode.Mail;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Mail;

/// <summary>The inbox, the boxes, and the letters that could not be used.</summary>
internal sealed class InboxRoutes(
    Mailbox mailbox, Boxes boxes, FailedMail failed, IAddressBook members, PeerTable peers, Identity identity)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(MailApi.Inbox, List);
        api.Serve(MailApi.Work, Work);
        api.Serve(MailApi.Ack, AcknowledgeAsync);
        api.Serve(MailApi.MarkRead, MarkReadAsync);
        api.Serve(MailApi.Clear, ClearAsync);
        api.Serve(MailApi.Boxes, (_, _) => boxes.List().Select(DescribeBox).ToList());
        api.Serve(MailApi.Failed, (_, _) => failed.All().Select(DescribeFailed).ToAsyncEnumerable());
    }

    private static BoxInfo DescribeBox(BoxSummary box) => new()
    {
        Name = box.Name,
        Messages = box.Messages,
        Bytes = box.Bytes,
        Busy = box.HasWorker,
        Withheld = box.Withheld,
    };

    private static AttachmentInfo DescribeFile(AttachedFile file) => new()
    {
        Number = file.Number,
        Name = file.Name,
        SizeBytes = file.Size,
        Sha256 = file.Sha256,
        Path = file.Path,
    };

    private IAsyncEnumerable<MailInfo> List(InboxRequest request, ApiCall call)
    {
        var inbox = boxes[MailFields.Box(request.Box)];
        var after = request.After ?? 0;
        if (request.Unread)
        {
            after = Math.Max(after, inbox.ReadThrough);
        }

        if (request.Last is { } last)
        {
            after = Math.Max(after, inbox.StartOfLatest(last));
        }

        var names = new NameCache(peers);
        var messages = call.Feed(
            after,
            inbox.List,
            message => message.Position,
            subscribe: wake => inbox.Changed += wake,
            unsubscribe: wake => inbox.Changed -= wake);
        return messages.Select(message => Describe(message, names.Of(message.From)));
    }

    private IAsyncEnumerable<MailInfo> Work(WorkRequest request, ApiCall call) => boxes
        .WorkAsync(MailFields.Box(request.Box), request.Follow, call.Cancel)
        .Select(message => Describe(message, peers.NameOf(message.From)));

    private async Task<AckAnswer> AcknowledgeAsync(AckRequest request, ApiCall call)
    {
        var box = MailFields.Box(request.Box);
        bool isDeleted;
        string which;
        if (request.Position is { } position)
        {
            isDeleted = await boxes[box].DeleteAsync(position);
            which = $"at position {position}";
        }
        else
        {
            var id = request.Id?.Trim() ?? throw EdgeNodeException.BadRequest("'id' must be a string.");
            isDeleted = await boxes.DeleteByIdAsync(id, request.Box is null ? null : box);
            which = $"'{Printable.Excerpt(id)}'";
        }

        if (!isDeleted)
        {
            var where = box.Length > 0 ? $"The box {box} has" : "This node has";
            throw EdgeNodeException.NotFound($"{where} no message {which}. It may have been acknowledged already.");
        }

        return new AckAnswer { Deleted = 1 };
    }

    private async Task<MarkReadAnswer> MarkReadAsync(MarkReadRequest request, ApiCall call)
    {
        var inbox = boxes[MailFields.Box(request.Box)];
        await inbox.MarkReadAsync(request.Through ?? long.MaxValue);
        return new MarkReadAnswer { Unread = inbox.Waiting };
    }

    private async Task<ClearMailAnswer> ClearAsync(ClearMailRequest request, ApiCall call)
    {
        var inbox = boxes[MailFields.Box(request.Box)];
        var deleted = await DeleteAsync(request, inbox);
        return new ClearMailAnswer { Deleted = deleted, Unread = inbox.Waiting };
    }

    private async Task<long> DeleteAsync(ClearMailRequest request, Inbox inbox)
    {
        NodeId? from = request.From is { } name ? peers.ResolveAmong(name, () => mailbox.Correspondents) : null;
        if (request.Failed)
        {
            return await failed.DeleteAsync(from);
        }

        if ((from is not null && request.Through is not null) || (from is null && request.All))
        {
            throw EdgeNodeException.BadRequest(
                "'from' deletes all of that sender's messages, so it does not go with 'through'; and 'all' needs it.");
        }

        if (from is { } sender)
        {
            return request.All ? await mailbox.DeleteAllFromAsync(sender) : await inbox.DeleteFromAsync(sender);
        }

        var through = request.Through ?? long.MaxValue;
        return request.KeepFiles ? await inbox.TakeReadAsync(through) : await inbox.DeleteReadAsync(through);
    }

    private MailInfo Describe(InboxMessage message, string fromName) => new()
    {
        Id = message.Id,
        From = message.From.ToString(),
        FromName = fromName,
        FromOwn = message.From == identity.Id || members.IsOwn(message.From),
        FromRevoked = mailbox.IsBarred(message.From),
        Body = message.Body,
        ReceivedAt = message.ReceivedAt is { } date ? Rfc3339.Format(date) : null,
        Read = message.WasRead,
        Position = message.Position,
        Attachments = message.Attachments.Select(DescribeFile).ToArray(),
    };

    private FailedMailInfo DescribeFailed(FailedLetter letter) => new()
    {
        Id = letter.Id.ToString(),
        From = letter.From.ToString(),
        FromName = peers.NameOf(letter.From),
        Kind = MailFields.Kind(letter.Kind),
        SizeBytes = letter.Bytes,
        Reason = letter.Reason,
    };
}
