using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

/// <summary><c>edgenode inbox</c>, whose flags choose one of several things to do.</summary>
internal sealed class InboxCommand
{
    private readonly Option<string?> _box = BoxOption.Make("Use this named box, and not the inbox that people read");

    private readonly Option<bool> _follow = CommandKit.Flag("--follow", "Go on as messages arrive");

    private readonly Option<bool> _unread = CommandKit.Flag("--unread", "Leave out what has been read");

    private readonly Option<bool> _take = CommandKit.Flag(
        "--take", "Delete each message once it has been shown. For a program, --exec is safer");

    private readonly Option<bool> _clear = CommandKit.Flag("--clear", "Show nothing, and delete what has been read");

    private readonly Option<string?> _from = CommandKit.Option<string?>(
        "--from", "NODE", "With --clear: delete all of that sender's messages, read or not");

    private readonly Option<bool> _all = CommandKit.Flag(
        "--all", "With --from: also in every box, and what this node carries for that sender");

    private readonly Option<bool> _markRead = CommandKit.Flag(
        "--mark-read", "Show nothing, and mark all as read, which ends the LED's sign for mail");

    private readonly Option<bool> _failed = CommandKit.Flag(
        "--failed", "List the letters that this node could not use, or with --clear delete them");

    private readonly Option<string?> _node = CommandKit.Option<string?>(
        "--node", "NODE", "With --mark-read or --clear: another device that this one administers");

    private readonly Option<bool> _exec = CommandKit.Flag(
        "--exec", "Comes last. Give each body to PROGRAM on standard input, and delete it after exit 0");

    private readonly Argument<string[]> _program = new("PROGRAM")
    {
        Description = "After --exec: the program and its arguments",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private Option[] Options => [_box, _follow, _unread, _take, _clear, _from, _all, _markRead, _failed, _node, _exec];

    public Command Make(CommandKit kit)
    {
        Symbol[] parts = [.. Options, _program, .. InboxSubcommands.All(kit, _box)];
        const string Description = "Show the mail that has arrived, oldest first, and mark it as read";
        return kit.Command("inbox", Description, parts, RunAsync)
            .Under(Heading.Everyday)
            .WithExamples("edgenode inbox --unread", "edgenode inbox --box photos --follow --exec ./resize");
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
            throw new UsageException(
                $"'{Printable.Excerpt(word)}' is not a command of inbox, which has ack, boxes and save. "
                    + "A program goes after --exec.");
        }

        if (run.Get(_markRead))
        {
            AllowOnly(run, _markRead, _box, _node);
            return MarkReadAsync(run);
        }

        if (run.Get(_clear))
        {
            CheckClear(run);
            return ClearAsync(run);
        }

        return ShowAsync(run);
    }

    /// <param name="allowed">The option that chose what to do, and then those that go with it.</param>
    private void AllowOnly(Invocation run, params Option[] allowed)
    {
        foreach (var option in Options)
        {
            var isGiven = run.Parsed.GetResult(option) is { Implicit: false };
            if (isGiven && !allowed.Contains(option))
            {
                throw new UsageException($"{allowed[0].Name} does not go with {option.Name}.");
            }
        }
    }

    private async Task MarkReadAsync(Invocation run)
    {
        var request = new MarkReadRequest { Box = run.Get(_box) };
        var answer = await run.Client.CallAsync(MailApi.MarkRead, request, run.Get(_node));
        run.Print(answer, "All mail is marked as read.");
    }

    private void CheckClear(Invocation run)
    {
        if (run.Get(_follow) || run.Get(_unread) || run.Get(_take))
        {
            throw new UsageException("--clear shows nothing. To delete messages as they are shown, use --take.");
        }

        if (run.Get(_all) && run.Get(_from) is null)
        {
            throw new UsageException(
                "--all goes with --from. To delete everybody's unread mail, use --mark-read first.");
        }

        // At most one option says where to delete.
        Option where = _box;
        if (run.Get(_all))
        {
            where = _all;
        }
        else if (run.Get(_failed))
        {
            where = _failed;
        }

        AllowOnly(run, _clear, _from, _node, where);
    }

    private async Task ClearAsync(Invocation run)
    {
        var request = new ClearMailRequest
        {
            Box = run.Get(_box),
            From = run.Get(_from),
            All = run.Get(_all),
            Failed = run.Get(_failed),
        };
        var answer = await run.Client.CallAsync(MailApi.Clear, request, run.Get(_node));
        var onlyRead = request.From is null && !request.Failed;
        var what = onlyRead ? "Read messages" : "Messages";
        run.Print(answer, $"{what} deleted: {answer.Deleted}.");
        if (onlyRead && !run.Json && answer.Unread > 0)
        {
            run.Note(
                $"{answer.Unread} are unread, and stay. "
                    + "To delete them too, use --mark-read first, or add --from SENDER.");
        }
    }

    private Task ShowAsync(Invocation run)
    {
        if (run.Get(_node) is not null)
        {
            throw new UsageException(
                "Mail is shown only on the device that it was sent to. --node goes with --mark-read or --clear.");
        }

        if (run.Get(_from) is not null || run.Get(_all))
        {
            throw new UsageException("--from goes with --clear, and --all with both.");
        }

        if (run.Get(_failed))
        {
            AllowOnly(run, _failed);
            return InboxListing.PrintFailedAsync(run);
        }

        if (run.Get(_unread) && run.Get(_take))
        {
            throw new UsageException(
                "--take shows the whole inbox, so that it deletes nothing unseen. Leave out --unread.");
        }

        var request = new InboxRequest { Box = run.Get(_box), Follow = run.Get(_follow), Unread = run.Get(_unread) };
        return new InboxListing(run, request, take: run.Get(_take)).PrintAsync();
    }
}
