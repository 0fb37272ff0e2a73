using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Chat;

internal static class ChatCommands
{
    private const int DefaultLast = 50;

    public static Command Chat(CommandKit kit) => CommandKit.Group("chat", "Talk in private with another member", Send(kit), Read(kit), List(kit), Delete(kit));

    private static Command Send(CommandKit kit)
    {
        var (node, text) = (CommandKit.MemberArgument(), CommandKit.OptionalArgument("TEXT", "The message"));
        var attach = CommandKit.Option<string[]>("--attach", "PATH", "A file that only the recipient may fetch; may be repeated");
        return kit.Command("send", "Send a message, which waits if the other node is off", [node, text, attach], async run =>
        {
            var (paths, attachments) = (run.Get(attach) ?? [], new List<JsonNode>());
            if (run.Get(text) is null && paths.Length == 0)
            {
                throw new UsageException("Give the TEXT, in quotes, or a file with --attach.");
            }

            // A mistyped name is found before anything is stored.
            await run.Node.PostAsync("/v1/mail/send", new JsonObject { ["to"] = run.Get(node), ["bodies"] = new JsonArray() });
            foreach (var path in paths)
            {
                var name = UserFiles.NameOf(path);
                var file = await UserFiles.UploadAsync(run, path, UntypedClient.Query("/v1/files/add", ("name", name), ("private", true)));
                attachments.Add(new JsonObject { ["cid"] = file.Text("cid"), ["name"] = name });
            }

            var sent = await run.Node.PostAsync(
                "/v1/chat/send", new JsonObject { ["to"] = run.Get(node), ["body"] = run.Get(text) ?? string.Empty, ["attachments"] = new JsonArray([.. attachments]) });
            run.Print(sent, () => sent.Text("delivered") switch
            {
                "direct" => "Sent.",
                "forwarded" => $"A carrier holds it until {run.Get(node)} is back.",
                _ => $"Queued until {run.Get(node)} or a carrier appears.",
            });
        });
    }

    private static Command Read(CommandKit kit)
    {
        var (node, follow) = (CommandKit.MemberArgument(), CommandKit.Flag("--follow", "Go on showing messages as they arrive"));
        var last = ValueRules.WholeOption("--last", "COUNT", $"How far back to begin, {DefaultLast} by default; unread messages are always shown", 0, int.MaxValue);
        return kit.Command("read", "Show a conversation, and mark it as read", [node, follow, last], run =>
            new UntypedListing(run, Describe)
            {
                Follow = run.Get(follow),
                WhenEmpty = "No messages.",
                Shown = message => MarkReadAsync(run, run.Get(node), message),
            }.PrintAsync(UntypedClient.Query("/v1/chat/messages", ("peer", run.Get(node)), ("last", run.Get(last) ?? DefaultLast), ("follow", run.Get(follow)))));
    }

    private static async Task MarkReadAsync(Invocation run, string peer, JsonNode last)
    {
        try
        {
            await run.Node.PostAsync("/v1/chat/read", new JsonObject { ["peer"] = peer, ["through"] = last.Integer("lamport") });
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded)
        {
            // Chat can be read on a full disk. It only stays marked as unread.
        }
    }

    private static Command List(CommandKit kit) => kit.Command("list", "List the conversations, the latest first", [], async run => run.PrintTable(
        await run.Node.GetAsync("/v1/chat"),
        "No conversations yet. Begin one with `edgenode chat send NODE TEXT`.",
        ("WITH", conversation => conversation.Text("name")),
        ("UNREAD", conversation => $"{conversation.Integer("unread")}"),
        ("LAST MESSAGE", conversation => Printable.Excerpt(conversation["last"].Text("body") is { Length: > 0 } body ? body : "(a file)"))));

    private static Command Delete(CommandKit kit)
    {
        var node = CommandKit.MemberArgument();
        var device = CommandKit.Option<string?>("--node", "DEVICE", "Delete the copy of another device that this one administers");
        return kit.Command("delete", "Delete this node's copy of a conversation", [node, device], async run =>
        {
            var result = await run.Node.PostToAsync(run.Get(device), "/v1/chat/delete", new JsonObject { ["peer"] = run.Get(node) });
            run.Print(result, () => $"Messages deleted: {result.Integer("deleted")}.");
        });
    }

    private static string Describe(JsonNode message) => Listing.Message(
        message.OptionalText("created_at"),
        message.Text("from_name"),
        string.Join('\n', message.Array("attachments").Select(file => $"[file] {file.Text("name")}  {file.Text("cid")}").Prepend(message.Text("body")).Where(line => line.Length > 0))
            + (message.Flag("own") ? $"  ({message.Text("state")})" : null));
}
