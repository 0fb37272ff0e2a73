using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Core.Text;

namespace EdgeNode.Features.Mail;

internal static class MailboxCommands
{
    public static Command Inbox(CommandKit kit)
    {
        var follow = CommandKit.Flag("--follow", "Go on showing messages as they arrive");
        var unread = CommandKit.Flag("--unread", "Leave out what has been read");
        var take = CommandKit.Flag("--take", "Delete each message once it has been shown");
        var clear = CommandKit.Flag("--clear", "Show nothing, and delete what has been read");
        var markRead = CommandKit.Flag("--mark-read", "Show nothing, and mark all as read, which ends the LED's sign for mail");
        var node = CommandKit.Option<string?>("--node", "NODE", "With --mark-read: another device that this one administers");
        return kit.Command("inbox", "Show the mail that has arrived, oldest first, and mark it as read", [follow, unread, take, clear, markRead, node], run =>
            (run.Get(clear), run.Get(follow) || run.Get(unread) || run.Get(take), run.Get(unread) && run.Get(take)) switch
            {
                (false, false, _) when run.Get(markRead) => MarkReadAsync(run, run.Get(node)),
                _ when run.Get(markRead) => throw new UsageException("--mark-read goes with no other option but --node."),
                _ when run.Get(node) is not null => throw new UsageException("Mail is shown only on the device that it was sent to. --node goes with --mark-read."),
                (true, true, _) => throw new UsageException("--clear goes with no other option. To delete messages as they are shown, use --take."),
                (_, _, true) => throw new UsageException("--take shows the whole inbox, so that it deletes nothing unseen. Leave out --unread."),
                (true, _, _) => ClearAsync(run),
                _ => new Listing(run, message => Listing.Message(message.OptionalText("received_at"), message.Text("from_name"), message.Text("body")))
                {
                    Follow = run.Get(follow),
                    WhenEmpty = run.Get(unread) ? "No unread mail." : "The inbox is empty.",
                    Shown = last => NoteShownAsync(run, last, run.Get(take)),
                }.PrintAsync(NodeClient.Query("/v1/mail/inbox", ("follow", run.Get(follow)), ("unread", run.Get(unread)))),
            });
    }

    public static Command Outbox(CommandKit kit)
    {
        var waiting = CommandKit.Flag("--waiting", "Leave out what is delivered or expired");
        var all = CommandKit.Flag("--all", "Also show chat, results of calls and halt notices");
        return kit.Command("outbox", "Show what became of the mail that was sent", [waiting, all], run => new Listing(run, Describe)
        {
            Heading = Row("TO", "STATE", "KIND", "ID", "NOTE"),
            WhenEmpty = run.Get(waiting) ? "No mail is waiting." : "The outbox is empty.",
        }.PrintAsync(NodeClient.Query("/v1/mail/outbox", ("waiting", run.Get(waiting)), ("all", run.Get(all)))));
    }

    private static string Row(string to, string state, string kind, string id, string? note) => Printable.Line($"{to,-12}  {state,-9}  {kind,-6}  {id,-23}  {note}").TrimEnd();

    private static string Describe(JsonNode sent) => Row(
        sent.Text("to_name"),
        sent.Text("state"),
        sent.Text("kind"),
        sent.Text("id"),
        Human.Duration(sent.OptionalNumber("expires_in_seconds")) is { } left ? $"{(sent.Flag("parked") ? "parked; " : null)}{left} left. {sent.OptionalText("reason")}" : null);

    private static async Task MarkReadAsync(Invocation run, string? node) =>
        run.Print(await run.Node.PostToAsync(node, "/v1/mail/read"), () => "All mail is marked as read.");

    private static async Task ClearAsync(Invocation run)
    {
        var result = await run.Node.PostAsync("/v1/mail/clear");
        run.Print(result, () => $"Read messages deleted: {result.Integer("deleted")}.");
    }

    private static async Task NoteShownAsync(Invocation run, JsonNode last, bool delete)
    {
        try
        {
            if (!last.Flag("read"))
            {
                await run.Node.PostAsync("/v1/mail/read", new JsonObject { ["through"] = last.Integer("position") });
            }

            if (delete)
            {
                await run.Node.PostAsync("/v1/mail/clear", new JsonObject { ["through"] = last.Integer("position") });
            }
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded && !delete)
        {
            // Mail can be read on a full disk. It only stays marked as unread.
        }
    }
}
