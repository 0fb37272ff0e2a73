using System.CommandLine;
using System.Text;

namespace EdgeNode.Cli.Manual;

/// <summary>Writes edgenode(1) from the command tree, so that it cannot drift from <c>--help</c>.</summary>
internal static class ManPage
{
    private const string Closing = """
        .SH ENVIRONMENT
        .TP
        .B EDGENODE_STATE
        The node's state folder, where \fB\-\-state\fR is not given.
        .TP
        .B HEVOLVE_DATA_KEY
        A key that encrypts the node's secrets and mail on disk. The systemd credential \fBdata\-key\fR does the same.
        .SH FILES
        .TP
        .I /etc/edgenode/edgenode.toml
        The service's settings. Apply a change with \fBedgenode reload\fR.
        .TP
        .I /boot/firmware/edgenode.toml
        Settings on a card's boot partition. They replace the service's each time the file is saved.
        .TP
        .I /var/lib/edgenode
        The service's identity and mail, and the socket through which members of the group \fBedgenode\fR reach it.
        .SH EXIT STATUS
        0 if the command was done, 1 if it failed, 2 if it was used wrongly.
        .SH EXAMPLES
        Press the board's button, then pair with it and send it a message:
        .PP
        .RS
        .nf
        edgenode pair K7M2QX
        edgenode send shed "hello" \-\-wait
        .fi
        .RE
        """;

    public static string Render(CommandPage root)
    {
        string[] lines =
        [
            $".TH EDGENODE 1 {Product.BuiltAfter:yyyy-MM-dd} \"EdgeNode {Product.Version}\" \"User Commands\"",
            ".SH NAME",
            @"edgenode \- a private mesh for small boards",
            ".SH SYNOPSIS",
            @"\fBedgenode\fR \fICOMMAND\fR [\fIOPTIONS\fR]",
            ".SH DESCRIPTION",
            Escape(root.Command.Description),
            Escape(HelpText.AboutSeconds),
            ".SH OPTIONS",
            .. root.OwnOptions.SelectMany(Entry),
            .. HelpSection.Of(root).SelectMany(Section),
            Closing,
        ];
        return string.Join('\n', lines.Where(line => line.Length > 0)) + '\n';
    }

    private static IEnumerable<string> Section(HelpSection section) =>
    [
        $".SH \"COMMANDS: {section.Title.ToUpperInvariant()}\"",
        .. section.Commands.SelectMany(page => page.WithDescendants()).SelectMany(Subsection),
    ];

    private static IEnumerable<string> Subsection(CommandPage page) =>
    [
        $".SS {string.Join(' ', page.Arguments.Select(Usage).Prepend(Escape(page.Path)))}",
        Escape(page.Command.Description),
        .. page.Arguments.Where(argument => argument.Description is { Length: > 0 }).SelectMany(Entry),
        .. page.OwnOptions.SelectMany(Entry),
        .. Examples(page),
    ];

    private static IEnumerable<string> Examples(CommandPage page) =>
        page.Examples.Count == 0 ? [] : [".PP", ".RS 4", ".nf", .. page.Examples.Select(Escape), ".fi", ".RE"];

    private static string[] Entry(Argument argument) => [".TP", Usage(argument), Escape(argument.Description)];

    private static string[] Entry(Option option) => [".TP", Usage(option), Escape(option.Description)];

    private static string Usage(Option option)
    {
        var names = string.Join(", ", CommandPage.NamesOf(option).Select(name => $@"\fB{Escape(name)}\fR"));
        return CommandPage.TakesValue(option) ? $"{names} {Italic(CommandPage.PlaceholderOf(option))}" : names;
    }

    private static string Usage(Argument argument) =>
        CommandPage.WithArity(argument, Italic(CommandPage.PlaceholderOf(argument)));

    private static string Italic(string text) => $@"\fI{Escape(text)}\fR";

    private static string Escape(string? text)
    {
        var lines = (text ?? "").Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return string.Join('\n', lines.Select(EscapeLine));
    }

    private static string EscapeLine(string line)
    {
        // A line that starts with a dot or an apostrophe would be a request to the formatter.
        var escaped = new StringBuilder(line[0] == '.' ? @"\&" : null);
        foreach (var rune in line.EnumerateRunes())
        {
            escaped.Append(EscapeRune(rune));
        }

        return escaped.ToString();
    }

    private static string EscapeRune(Rune rune) => rune.Value switch
    {
        '\\' => @"\e",
        '-' => @"\-",
        '\'' => @"\(aq",
        '"' => @"\(dq",
        '`' => @"\(ga",
        '~' => @"\(ti",
        > 126 => $@"\[u{rune.Value:X4}]",
        _ => rune.ToString(),
    };
}
