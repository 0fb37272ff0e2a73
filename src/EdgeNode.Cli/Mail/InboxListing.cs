using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

/// <summary>Prints messages, and marks them as read once they have really been written out.</summary>
/// <param name="take">Deletes them then, too.</param>
internal sealed class InboxListing(Invocation run, InboxRequest request, bool take)
{
    private string WhenEmpty => request switch
    {
        { Unread: true } => "No unread mail.",
        { Box: null } => "The inbox is empty.",
        _ => "The box is empty.",
    };

    public static Task PrintFailedAsync(Invocation run)
    {
        static string Row(string from, string kind, string id, string cause) =>
            Printable.Line($"{from,-12}  {kind,-6}  {id,-23}  {cause}");

        static string Describe(FailedMailInfo letter) => Row(letter.FromName, letter.Kind, letter.Id, letter.Reason);

        var listing = new Listing<FailedMailInfo>(run, Describe)
        {
            Heading = Row("FROM", "KIND", "ID", "CAUSE"),
            WhenEmpty = "No letter has failed.",
        };
        return listing.PrintAsync(run.Client.StreamAsync(MailApi.Failed, Nothing.Value));
    }

    public Task PrintAsync()
    {
        var listing = new Listing<MailInfo>(run, Describe)
        {
            Follow = request.Follow,
            WhenEmpty = WhenEmpty,
            Shown = NoteShownAsync,
        };
        return listing.PrintAsync(run.Client.StreamAsync(MailApi.Inbox, request));
    }

    private string Describe(MailInfo message)
    {
        var lines = message.Attachments.Select(AttachedFiles.Describe).ToList();
        if (message.Body.Length > 0)
        {
            lines.Insert(0, message.Body);
        }

        var from = message.FromRevoked ? $"{message.FromName} (revoked)" : message.FromName;
        var text = Listing.Message(message.ReceivedAt, from, string.Join('\n', lines));
        return request.Box is null ? text : $"{Printable.Line(message.Id)}\n{text}";
    }

    private async Task NoteShownAsync(MailInfo last)
    {
        try
        {
            if (!last.Read)
            {
                var read = new MarkReadRequest { Box = request.Box, Through = last.Position };
                await run.Client.CallAsync(MailApi.MarkRead, read);
            }

            if (take)
            {
                var shown = new ClearMailRequest { Box = request.Box, Through = last.Position, KeepFiles = true };
                await run.Client.CallAsync(MailApi.Clear, shown);
            }
        }
        catch (ApiException e) when (e.Code == ApiErrors.CapacityExceeded && !take)
        {
            // Mail can be read on a disk that takes no write at all.
            run.Note($"The messages stay marked as unread. {e.Message}");
        }
    }
}
