using System.CommandLine;

namespace EdgeNode.Cli.Manual;

/// <summary>The commands that describe the others.</summary>
internal static class ManualCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
        [Help(kit), Manual(kit), Completion(kit), NameCompletion.Command(kit)];

    private static Command Help(CommandKit kit)
    {
        var words = new Argument<string[]>("COMMAND") { Description = "One command, such as send or pin pulse" };
        return kit.Command("help", "List the commands, or explain one with examples", [words], RunAsync)
            .Under(Heading.Upkeep)
            .WithExamples("edgenode help", "edgenode help pin pulse");

        Task RunAsync(Invocation run)
        {
            var page = CommandPage.Of(run.Parsed.RootCommandResult);
            foreach (var word in run.Get(words))
            {
                page = page.Child(word) ?? throw new UsageException(Hints.ForCommand(word, page));
            }

            return run.Terminal.Out.WriteAsync(HelpText.Render(page, run.Terminal));
        }
    }

    private static Command Manual(CommandKit kit)
    {
        return kit.Command("manual", "Print the manual page, for `man -l -`", [], RunAsync)
            .Under(Heading.Upkeep)
            .WithExamples("edgenode manual | man -l -");

        static Task RunAsync(Invocation run) =>
            run.Terminal.Out.WriteAsync(ManPage.Render(CommandPage.Of(run.Parsed.RootCommandResult)));
    }

    private static Command Completion(CommandKit kit)
    {
        var shell = CommandKit.Argument("SHELL", "bash, zsh or fish").AcceptOnlyFromAmong(ShellCompletion.Shells);
        return kit.Command("completion", "Print a shell's completion script", [shell], RunAsync)
            .Under(Heading.Upkeep)
            .WithExamples("edgenode completion bash > ~/.local/share/bash-completion/completions/edgenode");

        Task RunAsync(Invocation run)
        {
            var root = CommandPage.Of(run.Parsed.RootCommandResult);
            return run.Terminal.Out.WriteAsync(ShellCompletion.Render(root, run.Get(shell)));
        }
    }
}
