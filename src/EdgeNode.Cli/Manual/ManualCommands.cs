using System.CommandLine;

namespace EdgeNode.Cli.Manual;

internal static class ManualCommands
{
    public static Command Manual(CommandKit kit) => kit.Command("manual", "Print the manual page, for `man -l -`", [], run =>
        run.Terminal.Out.WriteAsync(ManPage.Render(run.Parsed.RootCommandResult.Command)));

    public static Command Completion(CommandKit kit)
    {
        var shell = CommandKit.Argument("SHELL", "bash, zsh or fish").AcceptOnlyFromAmong(ShellCompletion.Shells);
        return kit.Command("completion", "Print a shell's completion script", [shell], run =>
            run.Terminal.Out.WriteAsync(ShellCompletion.Render(run.Parsed.RootCommandResult.Command, run.Get(shell))));
    }
}
