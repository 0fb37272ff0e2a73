using System.CommandLine;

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
        The service's settings. Apply a change with \fBsystemctl reload edgenode\fR.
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

    public static string Render(Command root)
    {
        var pages = CommandPage.All(root).ToList();
        string[] lines =
        [
            $".TH EDGENODE 1 {Product.BuiltAfter:yyyy-MM-dd} \"EdgeNode {Product.Version}\" \"User Commands\"",
            ".SH NAME",
            @"edgenode \- a private mesh for small boards",
            ".SH SYNOPSIS",
            @"\fBedgenode\fR \fICOMMAND\fR [\fIOPTIONS\fR]",
            ".SH DESCRIPTION",
            Escape(root.Description),
            ".SH OPTIONS",
            .. pages[0].OwnOptions.SelectMany(option => Entry(Usage(option), option)),
            ".SH COMMANDS",
            .. pages.Skip(1).SelectMany(Section),
            Closing,
        ];
        return string.Join('\n', lines.Where(line => line.Length > 0)) + '\n';
    }

    private static IEnumerable<string> Section(CommandPage page) =>
    [
        $".SS {string.Join(' ', page.Arguments.Select(Usage).Prepend(Escape(page.Path)))}",
        Escape(page.Command.Description),
        .. page.Arguments.Where(argument => argument.Description is { Length: > 0 }).SelectMany(argument => Entry(Usage(argument), argument)),
        .. page.OwnOptions.SelectMany(option => Entry(Usage(option), option)),
    ];

    private static string[] Entry(string heading, Symbol symbol) => [".TP", heading, Escape(symbol.Description)];

    private static string Usage(Option option) =>
        string.Join(", ", CommandPage.NamesOf(option).Select(name => $@"\fB{Escape(name)}\fR"))
        + (CommandPage.TakesValue(option) ? " " + Placeholder(option.HelpName ?? option.Name.TrimStart('-')) : null);

    private static string Usage(Argument argument)
    {
        var name = Placeholder(argument.HelpName ?? argument.Name) + (argument.Arity.MaximumNumberOfValues > 1 ? "..." : null);
        return argument.Arity.MinimumNumberOfValues == 0 ? $"[{name}]" : name;
    }

    private static string Placeholder(string name) => $@"\fI{Escape(name.ToUpperInvariant())}\fR";

    // A line that starts with a dot or an apostrophe would be a request to the formatter.
    private static string Escape(string? text) =>
        string.Join('\n', (text ?? "").Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(line => (line[0] == '.' ? @"\&" : null) + string.Concat(line.EnumerateRunes().Select(rune => rune.Value switch
            {
                '\\' => @"\e",
                '-' => @"\-",
                '\'' => @"\(aq",
                '"' => @"\(dq",
                '`' => @"\(ga",
                > 126 => $@"\[u{rune.Value:X4}]",
                _ => rune.ToString(),
            }))));
}
