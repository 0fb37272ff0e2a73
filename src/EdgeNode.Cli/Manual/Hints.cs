using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Manual;

/// <summary>
/// Says that a word is no command or option, and what may have been meant. People try what a hint names, so it names
/// only a likely slip, and never anything that erases, stops, gives away or overrides a refusal.
/// </summary>
internal static class Hints
{
    private const int MostSlips = 2;

    private static readonly string[] HarmfulCommands =
    [
        "ack", "admin", "cancel", "collect", "cosign", "delete", "demote", "expire", "forget", "halt", "leave",
        "promote", "rebuild", "recover", "remove", "reset", "restore", "resume", "revoke", "unpin",
    ];

    private static readonly string[] HarmfulOptions =
    [
        "--all", "--bearer", "--bring", "--clear", "--close", "--exec", "--force", "--mark-read", "--quietly",
        "--release-root", "--remove", "--replace", "--replaces", "--sign-out", "--skip-damaged", "--take",
        "--with-devices", "--yes",
    ];

    public static string ForCommand(string word, CommandPage page)
    {
        var advice = page.IsRoot ? AdviceOnOtherProgramsWord(word) : null;
        var names = page.Children.Select(child => child.Command.Name);
        advice ??= NameNearest(word, names, HarmfulCommands);
        return $"'{Printable.Excerpt(word)}' is not a command.{advice}";
    }

    public static string ForOption(string word, CommandPage page)
    {
        // Whoever types it means another device, and must not run the command again without it.
        if (word.Split('=')[0] == "--node")
        {
            return $"'--node' is not an option. `{page.Path}` cannot be sent to another node.";
        }

        var nearest = NameNearest(word, page.Options.Select(option => option.Name), HarmfulOptions);
        var asText = page.Arguments.Any() ? " To pass it as text, put -- before it." : null;
        return $"'{Printable.Excerpt(word)}' is not an option.{nearest}{asText}";
    }

    /// <summary>For the words that other daemons have taught people.</summary>
    private static string? AdviceOnOtherProgramsWord(string word) => word.ToLowerInvariant() switch
    {
        "restart" =>
            " `edgenode reload` applies changed settings. To restart the service: sudo systemctl restart edgenode",
        "start" => " `edgenode run` runs a node in this terminal. To start the service: sudo systemctl start edgenode",
        "stop" => " Ctrl-C ends `edgenode run`. To stop the service: sudo systemctl stop edgenode",
        "logs" => " To read the service's log: journalctl -u edgenode",
        "version" => " `edgenode --version` prints it.",
        _ => null,
    };

    /// <summary>When the nearest is harmful, the next one is not what was meant either, so none is named.</summary>
    private static string? NameNearest(string word, IEnumerable<string> candidates, string[] harmful)
    {
        var typed = word.Split('=')[0];
        var nearest = Spelling.Nearest(typed, candidates);
        if (nearest is null || harmful.Contains(nearest))
        {
            return null;
        }

        var letters = typed.TrimStart('-').Length;
        var isSlip = Spelling.Distance(typed, nearest) <= Math.Min(MostSlips, letters / 2);
        return isSlip ? $" The nearest is '{nearest}'." : null;
    }
}
