using System.CommandLine;
using System.CommandLine.Invocation;
using System.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Cli.Manual;

/// <summary>Writes what <c>--help</c> and <c>help</c> show.</summary>
/// <param name="width">Where descriptions fold. Examples never do, so that they can be copied.</param>
internal sealed class HelpText(int width)
{
    public const string AboutSeconds = $"SECONDS may also be a duration, such as {Durations.Examples}.";

    private const int NarrowestScreen = 60;
    private const int WidestLabel = 28;

    private readonly StringBuilder _text = new();

    /// <summary>Only a screen gets folded lines, so that <c>grep</c> finds a whole description.</summary>
    public static string Render(CommandPage page, Terminal terminal)
    {
        var help = new HelpText(terminal.IsScreen ? Math.Max(NarrowestScreen, ScreenWidth()) : int.MaxValue);
        if (page.IsRoot)
        {
            help.WriteOverview(page);
        }
        else
        {
            help.WriteCommand(page);
        }

        return help._text.ToString();
    }

    /// <summary>A terminal that does not give its size, as on a serial line, is taken for the usual one.</summary>
    private static int ScreenWidth() => System.Console.WindowWidth > 0 ? System.Console.WindowWidth : 80;

    private static Row RowOf(CommandPage page) => new(page.Command.Name, CommandPage.SummaryOf(page.Command));

    private static Row RowOf(Argument argument) => new(CommandPage.PlaceholderOf(argument), argument.Description);

    private static Row RowOf(Option option)
    {
        var names = string.Join(", ", CommandPage.NamesOf(option));
        var label = CommandPage.TakesValue(option) ? $"{names} {CommandPage.PlaceholderOf(option)}" : names;
        return new Row(label, option.Required ? $"{option.Description} (required)" : option.Description);
    }

    private static bool TakesSeconds(CommandPage page) =>
        page.Arguments.Any(argument => CommandPage.PlaceholderOf(argument) == ValueRules.Seconds)
        || page.OwnOptions.Any(option => option.HelpName == ValueRules.Seconds);

    private static IEnumerable<string> UsageOf(CommandPage page)
    {
        if (page.Command.Action is not null)
        {
            var arguments = page.Arguments.Select(
                argument => CommandPage.WithArity(argument, CommandPage.PlaceholderOf(argument)));
            yield return string.Join(' ', arguments.Prepend(page.Path).Append("[OPTIONS]"));
        }

        if (page.Children.Any())
        {
            yield return $"{page.Path} COMMAND [OPTIONS]";
        }
    }

    /// <summary>A command that only holds others borrows the first example of each.</summary>
    private static IEnumerable<string> ExamplesOf(CommandPage page) =>
        page.Examples.Count > 0 ? page.Examples : page.Children.SelectMany(child => child.Examples.Take(1));

    private void WriteOverview(CommandPage root)
    {
        WriteFolded(root.Command.Description, indent: 0);
        WriteLines("Usage", UsageOf(root));
        var column = root.Children.Max(page => page.Command.Name.Length);
        foreach (var section in HelpSection.Of(root))
        {
            WriteTable(section.Title, [.. section.Commands.Select(RowOf)], column);
        }

        WriteTable("Options", [.. root.Options.Select(RowOf)]);
        WriteParagraph("`edgenode help COMMAND` explains one command, with examples.");
    }

    private void WriteCommand(CommandPage page)
    {
        WriteFolded(page.Command.Description, indent: 0);
        WriteLines("Usage", UsageOf(page));
        WriteTable("Commands", [.. page.Children.Select(RowOf)]);
        WriteTable("Arguments", [.. page.Arguments.Select(RowOf)]);
        WriteTable("Options", [.. page.Options.Select(RowOf)]);
        if (TakesSeconds(page))
        {
            WriteParagraph(AboutSeconds);
        }

        WriteLines("Examples", ExamplesOf(page));
    }

    private void WriteParagraph(string text)
    {
        _text.Append('\n');
        WriteFolded(text, indent: 0);
    }

    private void WriteLines(string title, IEnumerable<string> lines)
    {
        var indented = string.Concat(lines.Select(line => $"  {line}\n"));
        if (indented.Length > 0)
        {
            _text.Append('\n').Append(title).Append(":\n").Append(indented);
        }
    }

    /// <param name="column">The least room for the labels, to align several tables.</param>
    private void WriteTable(string title, List<Row> rows, int column = 0)
    {
        if (rows.Count == 0)
        {
            return;
        }

        column = Math.Clamp(rows.Max(row => row.Label.Length), column, WidestLabel);
        _text.Append('\n').Append(title).Append(":\n");
        foreach (var row in rows)
        {
            _text.Append("  ").Append(row.Label.PadRight(column)).Append("  ");
            WriteFolded(row.Description, indent: Math.Max(column, row.Label.Length) + 4);
        }
    }

    /// <param name="indent">Where the present line has got to, and where each further one begins.</param>
    private void WriteFolded(string? text, int indent)
    {
        var rest = text.AsSpan();
        var room = width - indent - 1;
        while (EndOfLine(rest, room) is { } end)
        {
            _text.Append(rest[..end]).Append('\n').Append(' ', indent);
            rest = rest[(end + 1)..];
        }

        _text.Append(rest).Append('\n');
    }

    /// <returns>The place of the line feed or the space at which the text breaks next, if it does.</returns>
    private static int? EndOfLine(ReadOnlySpan<char> text, int room)
    {
        var feed = text.IndexOf('\n');
        var line = feed < 0 ? text : text[..feed];
        var space = line.Length > room ? line[..(room + 1)].LastIndexOf(' ') : -1;
        var end = space > 0 ? space : feed;
        return end >= 0 ? end : null;
    }

    private sealed record Row(string Label, string? Description);
}

/// <summary>Takes the place of the parser's own help.</summary>
internal sealed class ShowHelp(Terminal terminal) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        terminal.Out.Write(HelpText.Render(CommandPage.Of(parseResult.CommandResult), terminal));
        return 0;
    }
}
