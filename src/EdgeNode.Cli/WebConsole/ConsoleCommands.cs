using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.WebConsole;

internal static class ConsoleCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Console(kit)];

    private static Command Console(CommandKit kit)
    {
        var signOut = CommandKit.Flag("--sign-out", "Sign every browser out instead");
        Task RunAsync(Invocation run) => run.Get(signOut) ? SignOutAsync(run) : PrintLinkAsync(run);
        return kit.Command("console", "Print a one-time link to the web console", [signOut], RunAsync)
            .Under(Heading.Everyday)
            .WithExamples("edgenode console", "edgenode console --sign-out");
    }

    private static async Task SignOutAsync(Invocation run)
    {
        var answer = await run.Client.CallAsync(ConsoleApi.SignOut);
        run.Print(answer, $"Browsers signed out: {answer.Ended}.");
    }

    private static async Task PrintLinkAsync(Invocation run)
    {
        var link = await run.Client.CallAsync(ConsoleApi.Link);
        run.Print(link, $"{link.Url}\n{link.LanUrl}".TrimEnd());
        if (run.Json)
        {
            return;
        }

        var life = $"The link works once, within {Human.Duration(link.ExpiresInSeconds)}.";
        if (link.LanUrl is not null)
        {
            run.PrintQr(link.LanUrl);
            run.Note($"{life} The certificate's SHA-256 is {link.Fingerprint}.");
            return;
        }

        var port = new Uri(link.Url).Port;
        run.Note($"{life} From another computer, first run: ssh -L {port}:127.0.0.1:{port} {Environment.MachineName}");
    }
}
