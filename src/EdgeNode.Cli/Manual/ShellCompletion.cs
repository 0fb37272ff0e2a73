using System.CommandLine;

namespace EdgeNode.Cli.Manual;

/// <summary>
/// Writes completion scripts from the command tree. Each finds the command that the words so far name, offers what may
/// follow it, and otherwise offers files. None starts the program, so they are instant on a small board.
/// </summary>
internal static class ShellCompletion
{
    public static readonly string[] Shells = ["bash", "zsh", "fish"];

    public static string Render(Command root, string shell)
    {
        var pages = CommandPage.All(root).ToList();
        return shell switch
        {
            "bash" => Bash(pages),
            "zsh" => Zsh(pages),
            "fish" => Fish(pages),
            _ => throw new ArgumentOutOfRangeException(nameof(shell)),
        };
    }

    private static string Bash(List<CommandPage> pages) => $$"""
        _edgenode() {
          local at=edgenode word words options current=${COMP_WORDS[COMP_CWORD]}
          for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
            case "$at $word" in {{Paths(pages, "|")}}) at="$at $word" ;; esac
          done
          case $at in
        {{Lines(pages, page => $"    {Quote(page.Path)}) words={Words(WordsAfter(page))} options={Words(page.Options.SelectMany(CommandPage.NamesOf))} ;;")}}
          esac
          case "$at ${COMP_WORDS[COMP_CWORD-1]}" in
        {{Lines(ValueSlots(pages), slot => $"    {slot.Pattern}) words={Words(slot.Choices)} ;;")}}
          esac
          [[ $current != -* ]] || words=$options
          mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
        }
        complete -o default -F _edgenode edgenode

        """;

    private static string Zsh(List<CommandPage> pages) => $$"""
        #compdef edgenode
        local at=edgenode word
        local -a offers flags
        for word in "${(@)words[2,CURRENT-1]}"; do
          case "$at $word" in {{Paths(pages, "|")}}) at="$at $word" ;; esac
        done
        case $at in
        {{Lines(pages, page => $"  {Quote(page.Path)}) offers=({ZshOffers(page)}); flags=({ZshFlags(page)}) ;;")}}
        esac
        case "$at ${words[CURRENT-1]}" in
        {{Lines(ValueSlots(pages), slot => $"  {slot.Pattern}) offers=({string.Join(' ', slot.Choices.Select(Quote))}) ;;")}}
        esac
        if [[ $PREFIX == -* ]]; then
          _describe option flags
        else
          _describe command offers || _files
        fi

        """;

    private static string Fish(List<CommandPage> pages) => $$"""
        function __edgenode_at
            set -l at edgenode
            for word in (commandline -opc)[2..-1]
                contains -- "$at $word" {{Paths(pages, " ")}}; and set at "$at $word"
            end
            test "$at" = "$argv"
        end
        {{Lines(pages.SelectMany(page => FishRules(page).Select(rule => $"-n '__edgenode_at {page.Path}' {rule}")), rule => $"complete -c edgenode {rule}")}}

        """;

    private static IEnumerable<string> FishRules(CommandPage page) =>
    [
        .. page.Subcommands.Select(command => $"-f -a {command.Name} -d {FishQuote(CommandPage.SummaryOf(command))}"),
        .. page.Choices.Select(choice => $"-f -a {FishQuote(choice)}"),
        .. page.Options.Select(option =>
            string.Concat(CommandPage.NamesOf(option).Select(name => $"{(name[1] == '-' ? "-l" : "-o")} {name.TrimStart('-')} "))
            + (CommandPage.TakesValue(option) ? $"-r -a {FishQuote(string.Join(' ', CommandPage.ChoicesOf(option)))} " : null)
            + $"-d {FishQuote(CommandPage.SummaryOf(option))}"),
    ];

    private static string ZshOffers(CommandPage page) =>
        string.Join(' ', page.Subcommands.Select(command => $"{command.Name}:{CommandPage.SummaryOf(command)}").Concat(page.Choices).Select(Quote));

    private static string ZshFlags(CommandPage page) =>
        string.Join(' ', page.Options.SelectMany(option => CommandPage.NamesOf(option).Select(name => Quote($"{name}:{CommandPage.SummaryOf(option)}"))));

    /// <summary>The places right after an option that takes a value, as patterns for "command previous-word".</summary>
    private static IEnumerable<(string Pattern, IEnumerable<string> Choices)> ValueSlots(List<CommandPage> pages) =>
        from page in pages
        from option in page.OwnOptions.Where(CommandPage.TakesValue)
        from name in CommandPage.NamesOf(option)
        select (option.Recursive ? $"{Quote(page.Path)}*{Quote(" " + name)}" : Quote($"{page.Path} {name}"), CommandPage.ChoicesOf(option));

    private static IEnumerable<string> WordsAfter(CommandPage page) =>
        page.Subcommands.Select(command => command.Name).Concat(page.Choices);

    private static string Paths(List<CommandPage> pages, string separator) =>
        string.Join(separator, pages.Select(page => Quote(page.Path)));

    private static string Lines<T>(IEnumerable<T> items, Func<T, string> line) => string.Join('\n', items.Select(line));

    private static string Words(IEnumerable<string> words) => Quote(string.Join(' ', words));

    private static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string FishQuote(string text) => Quote(text.Replace(@"\", @"\\", StringComparison.Ordinal));
}
