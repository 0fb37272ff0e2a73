namespace EdgeNode.Cli.Manual;

/// <summary>The top-level commands under one <see cref="Heading"/>.</summary>
internal sealed record HelpSection(string Title, IReadOnlyList<CommandPage> Commands)
{
    /// <summary>The everyday commands, in the order in which a new user meets them.</summary>
    private static readonly string[] FirstSteps = ["status", "pair", "peers", "send", "inbox", "pin", "sensors"];

    public static IEnumerable<HelpSection> Of(CommandPage root)
    {
        var commands = root.Children.OrderBy(Rank).ToList();
        for (var heading = Heading.Everyday; heading <= Heading.Upkeep; heading++)
        {
            var under = commands.FindAll(page => HeadingOf(page) == heading);
            if (under.Count > 0)
            {
                yield return new HelpSection(TitleOf(heading), under);
            }
        }
    }

    private static int Rank(CommandPage page)
    {
        var step = Array.IndexOf(FirstSteps, page.Command.Name);
        return step >= 0 ? step : FirstSteps.Length;
    }

    private static Heading HeadingOf(CommandPage page) => (page.Command as CliCommand)?.Heading ?? Heading.Upkeep;

    private static string TitleOf(Heading heading) => heading switch
    {
        Heading.Everyday => "Everyday",
        Heading.Boards => "Boards",
        Heading.Mail => "Mail and topics",
        Heading.Devices => "Your devices",
        Heading.Community => "The community",
        Heading.Sharing => "Chat, files, market and AI",
        Heading.Calls => "Capabilities",
        Heading.Bridges => "Bridges and rooms",
        _ => "Running a node",
    };
}
