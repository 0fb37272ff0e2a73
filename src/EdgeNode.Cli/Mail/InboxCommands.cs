using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

/// <summary><c>edgenode inbox</c>, whose flags choose one of several things to do, and its subcommands.</summary>
internal sealed class InboxCommands
{
    private readonly Option<string?> _box = BoxOption.Make("Use this named box, and not the inbox that people read");
    private readonly Option<bool> _follow = CommandKit.Flag("--follow", "Go on as messages arrive");
    private readonly Option<bool> _unread = CommandKit.Flag("--unread", "Leave out what has been read");
    private readonly Option<bool> _take = CommandKit.Flag("--take", "Delete each message once it has been shown. For a program, --exec is safer");
    private readonly Option<bool> _clear = CommandKit.Flag("--clear", "Show nothing, and delete what has been read");
    private readonly Option<string?> _from = CommandKit.Option<string?>("--from", "SENDER", "With --clear: delete all of that sender's messages, read or not");
    private readonly Option<bool> _all = CommandKit.Flag("--all", "With --from: also in every box, and what this node carries for that sender");
    private readonly Option<bool> _markRead = CommandKit.Flag("--mark-read", "Show nothing, and mark all as read, which ends the LED's sign for mail");
    private readonly Option<bool> _failed = CommandKit.Flag("--failed", "List the letters that this node could not use, or with --clear delete them");
    private readonly Option<string?> _node = CommandKit.Option<string?>("--node", "NODE", "With --mark-read or --clear: another device that this one administers");
    private readonly Option<bool> _exec = CommandKit.Flag("--exec", "Comes last. Give each body to PROGRAM on standard input, and delete it after exit 0");
    private readonly Argument<string[]> _program = new("PROGRAM") { Description = "After --exec: the program and its arguments", Arity = ArgumentArity.ZeroOrMore };

    private Option[] Options => [_box, _follow, _unread, _take, _clear, _from, _all, _markRead, _failed, _node, _exec];

    public static Command Make(CommandKit kit)
    {
        var inbox = new InboxCommands();
        return kit.Command(
            "inbox",
            "Show the mail that has arrived, oldest first, and mark it as read",
            [.. inbox.Options, inbox._program, inbox.Acknowledge(kit), Boxes(kit), Save(kit)],
            inbox.RunAsync);
    }

    private static Command Boxes(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        return kit.Command("boxes", "List the named boxes that hold messages", [node], async run => run.PrintTable(
            await run.Node.GetFromAsync(run.Get(node), "/v1/mail/boxes"),
            "No box holds a message.",
            ("BOX", box => box.Text("name")),
            ("MESSAGES", Count),
            ("SIZE", box => Human.Size(box.Integer("bytes"))),
            ("WORKER", box => box.Flag("busy") ? "busy" : "none")));
    }

    private static string Count(JsonNode? box) => box.OptionalInteger("withheld") is > 0 and var withheld
        ? $"{box.Integer("messages")} ({withheld} from revoked nodes, which no worker gets)"
        : $"{box.Integer("messages")}";

    private static Command Save(CommandKit kit)
    {
        var number = new Argument<long>("NUMBER") { Description = "The file's number, as the inbox shows it" };
        var output = CommandKit.Option<string>("--out", "PATH", "Where to write it; - is standard output");
        output.Required = true;
        return kit.Command("save", "Copy an attached file out of the node, and check it", [number, output], async run =>
        {
            var path = run.Get(output)!;
            var size = await AttachedFiles.SaveAsync(run, run.Get(number), path);
            if (path != "-")
            {
                run.Print(new JsonObject { ["path"] = Path.GetFullPath(path), ["size_bytes"] = size }, () => $"Saved {path} ({Human.Size(size)}).");
            }
        });
    }

    private static string Describe(JsonNode message)
    {
        var files = (message.OptionalArray("attachments") ?? []).Select(AttachedFiles.Describe).ToList();
        var lines = files.Count > 0 && message.Text("body").Length == 0 ? files : files.Prepend(message.Text("body"));
        var from = message.OptionalFlag("from_revoked") == true ? $"{message.Text("from_name")} (revoked)" : message.Text("from_name");
        return Listing.Message(message.OptionalText("received_at"), from, string.Join('\n', lines));
    }

    private static Task ListFailedAsync(Invocation run)
    {
        static string Row(string from, string kind, string id, string cause) => Printable.Line($"{from,-12}  {kind,-6}  {id,-23}  {cause}");

        var listing = new UntypedListing(run, letter => Row(letter.Text("from_name"), letter.Text("kind"), letter.Text("id"), letter.Text("reason")))
        {
            Heading = Row("FROM", "KIND", "ID", "CAUSE"),
            WhenEmpty = "No letter has failed.",
        };
        return listing.PrintAsync("/v1/mail/failed");
    }

    private Command Acknowledge(CommandKit kit)
    {
        var id = CommandKit.Argument("ID", "The message's id");
        var box = BoxOption.Make("The box that holds it; without this, any");
        return kit.Command("ack", "Delete one message that has been dealt with", [id, box], async run => run.Print(
            await run.Node.PostAsync("/v1/mail/ack", new JsonObject { ["id"] = run.Get(id), ["box"] = run.Get(box) ?? run.Get(_box) }),
            () => "Deleted."));
    }

    private Task RunAsync(Invocation run)
    {
        if (run.Get(_exec))
        {
            AllowOnly(run, _exec, _box, _follow);
            return new Worker(run, run.Get(_box), run.Get(_program)).RunAsync(run.Get(_follow));
        }

        if (run.Get(_program) is [var word, ..])
        {
            throw new UsageException($"'{Printable.Excerpt(word)}' is not a command of inbox, which has ack, boxes and save. A program goes after --exec.");
        }

        if (run.Get(_markRead))
        {
            AllowOnly(run, _markRead, _box, _node);
            return MarkReadAsync(run);
        }

        if (run.Get(_clear))
        {
            if (run.Get(_follow) || run.Get(_unread) || run.Get(_take))
            {
                throw new UsageException("--clear shows nothing. To delete messages as they are shown, use --take.");
            }

            if (run.Get(_all) && run.Get(_from) is null)
            {
                throw new UsageException("--all goes with --from. To delete everybody's unread mail, use --mark-read first.");
            }

            AllowOnly(run, _clear, _from, _node, Array.Find([_all, _failed], run.Get) ?? (Option)_box);
            return ClearAsync(run);
        }

        return ShowAsync(run);
    }

    private Task ShowAsync(Invocation run)
    {
        if (run.Get(_node) is not null)
        {
            throw new UsageException("Mail is shown only on the device that it was sent to. --node goes with --mark-read or --clear.");
        }

        if (run.Get(_from) is not null || run.Get(_all))
        {
            throw new UsageException("--from goes with --clear, and --all with both.");
        }

        if (run.Get(_failed))
        {
            AllowOnly(run, _failed);
            return ListFailedAsync(run);
        }

        if (run.Get(_unread) && run.Get(_take))
        {
            throw new UsageException("--take shows the whole inbox, so that it deletes nothing unseen. Leave out --unread.");
        }

        var box = run.Get(_box);
        var listing = new UntypedListing(run, message => box is null ? Describe(message) : $"{Printable.Line(message.Text("id"))}\n{Describe(message)}")
        {
            Follow = run.Get(_follow),
            WhenEmpty = run.Get(_unread) ? "No unread mail." : $"The {(box is null ? "inbox" : "box")} is empty.",
            Shown = last => NoteShownAsync(run, last),
        };
        return listing.PrintAsync(UntypedClient.Query("/v1/mail/inbox", ("box", box), ("follow", run.Get(_follow)), ("unread", run.Get(_unread))));
    }

    /// <param name="allowed">The option that chose what to do, and then those that go with it.</param>
    private void AllowOnly(Invocation run, params Option[] allowed)
    {
        if (Array.Find(Options, option => !allowed.Contains(option) && run.Parsed.GetResult(option) is { Implicit: false }) is { } other)
        {
            throw new UsageException($"{allowed[0].Name} does not go with {other.Name}.");
        }
    }

    private async Task MarkReadAsync(Invocation run) => run.Print(
        await run.Node.PostToAsync(run.Get(_node), "/v1/mail/read", new JsonObject { ["box"] = run.Get(_box) }),
        () => "All mail is marked as read.");

    private async Task ClearAsync(Invocation run)
    {
        var input = new JsonObject { ["box"] = run.Get(_box), ["from"] = run.Get(_from), ["all"] = run.Get(_all), ["failed"] = run.Get(_failed) };
        var result = await run.Node.PostToAsync(run.Get(_node), "/v1/mail/clear", input);
        var onlyRead = run.Get(_from) is null && !run.Get(_failed);
        run.Print(result, () => $"{(onlyRead ? "Read messages" : "Messages")} deleted: {result.Integer("deleted")}.");
        if (onlyRead && !run.Json && result.OptionalInteger("unread") is > 0 and var unread)
        {
            run.Note($"{unread} are unread, and stay. To delete them too, use --mark-read first, or add --from SENDER.");
        }
    }

    private async Task NoteShownAsync(Invocation run, JsonNode last)
    {
        JsonObject Through() => new() { ["box"] = run.Get(_box), ["through"] = last.Integer("position") };

        try
        {
            if (!last.Flag("read"))
            {
                await run.Node.PostAsync("/v1/mail/read", Through());
            }

            if (run.Get(_take))
            {
                var input = Through();
                input["keep_files"] = true;
                await run.Node.PostAsync("/v1/mail/clear", input);
            }
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.CapacityExceeded && !run.Get(_take))
        {
            // Mail can be read on a disk that takes no write at all.
            run.Note($"The messages stay marked as unread. {e.Message}");
        }
    }
}
