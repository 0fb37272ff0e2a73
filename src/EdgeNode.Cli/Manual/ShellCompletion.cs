using System.CommandLine;

namespace EdgeNode.Cli.Manual;

/// <summary>
/// Writes completion scripts from the command tree. Each finds the command that the words so far name, offers what may
/// follow it, and otherwise offers files. A script starts the program only after a command that takes names, to ask
/// <see cref="NameCompletion"/>. Those names are other people's text, so a script never lets the shell expand them.
/// </summary>
internal static class ShellCompletion
{
    public static readonly string[] Shells = ["bash", "zsh", "fish"];

    public static string Render(CommandPage root, string shell)
    {
        var pages = root.WithDescendants().ToList();
        return shell switch
        {
            "bash" => Bash(pages),
            "zsh" => Zsh(pages),
            "fish" => Fish(pages),
            _ => throw new ArgumentOutOfRangeException(nameof(shell)),
        };
    }

    private static string Bash(List<CommandPage> pages) => $$"""
        # Takes the quotes and backslashes off a word, into REPLY.
        _edgenode_unquote() {
          case $1 in
            \"* | \'*) REPLY=${1:1} REPLY=${REPLY%"${1:0:1}"} ;;
            *) IFS= read REPLY <<<"$1" ;;
          esac
        }
        _edgenode_names() {
          local REPLY word name names typed=()
          for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
            _edgenode_unquote "$word"
            typed+=("$REPLY")
          done
          names=$("${COMP_WORDS[0]}" {{NameCompletion.CommandName}} -- "${typed[@]}" 2>/dev/null) || return
          compopt +o default 2>/dev/null
          _edgenode_unquote "${1#=}"
          COMPREPLY=()
          while IFS= read -r name; do
            [[ -n $name && ${name,,} == "${REPLY,,}"* ]] || continue
            if [[ $1 != [\"\']* ]]; then
              printf -v name %q "$name"
            elif [[ $name == *[\"\$\`\\!]* || $name == *"${1:0:1}"* ]]; then
              continue
            fi
            COMPREPLY+=("$name")
          done <<<"$names"
          return 0
        }
        _edgenode() {
          local at=edgenode word words options current=${COMP_WORDS[COMP_CWORD]}
          for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
            case "$at $word" in {{Paths(pages, "|")}}) at="$at $word" ;; esac
          done
          case $at in
            {{Paths(TakingNames(pages), "|")}})
              [[ $current != -* ]] && _edgenode_names "$current" && return ;;
          esac
          case $at in
        {{Lines(pages, BashCase)}}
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
        local at=edgenode word names
        local -a offers flags typed
        typed=("${(@Q)words[2,CURRENT-1]}")
        for word in "${typed[@]}"; do
          case "$at $word" in {{Paths(pages, "|")}}) at="$at $word" ;; esac
        done
        case $at in
          {{Paths(TakingNames(pages), "|")}})
            [[ $PREFIX == --*=* ]] && typed+=("${PREFIX%%=*}") && compset -P 1 '*='
            if [[ $PREFIX != -* ]] &&
              names=$("${(Q)words[1]}" {{NameCompletion.CommandName}} -- "${typed[@]}" 2>/dev/null); then
              compadd -M 'm:{a-z}={A-Z}' -- ${(f)names}
              return
            fi ;;
        esac
        case $at in
        {{Lines(pages, ZshCase)}}
        esac
        case "$at ${words[CURRENT-1]}" in
        {{Lines(ValueSlots(pages), slot => $"  {slot.Pattern}) offers=({QuoteEach(slot.Choices)}) ;;")}}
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
            contains -- "$at" $argv
        end
        function __edgenode_names
            set -g __edgenode_found
            __edgenode_at {{Paths(TakingNames(pages), " ")}}; or return
            set -l typed (commandline -opc) (commandline -ct | string match -r -- '^--[^=]*=')
            type -q -- $typed[1]; or return
            set -g __edgenode_found ($typed[1] {{NameCompletion.CommandName}} -- $typed[2..-1] 2>/dev/null)
        end
        complete -c edgenode -n __edgenode_names -f -a '$__edgenode_found'
        {{string.Join('\n', pages.SelectMany(FishRules))}}

        """;

    private static string BashCase(CommandPage page)
    {
        var words = Words(page.Children.Select(child => child.Command.Name).Concat(page.Choices));
        var options = Words(page.Options.SelectMany(CommandPage.NamesOf));
        return $"    {Quote(page.Path)}) words={words} options={options} ;;";
    }

    private static string ZshCase(CommandPage page)
    {
        var commands = page.Children.Select(child => $"{child.Command.Name}:{CommandPage.SummaryOf(child.Command)}");
        var flags = page.Options.SelectMany(
            option => CommandPage.NamesOf(option).Select(name => $"{name}:{CommandPage.SummaryOf(option)}"));
        var offers = QuoteEach(commands.Concat(page.Choices));
        return $"  {Quote(page.Path)}) offers=({offers}); flags=({QuoteEach(flags)}) ;;";
    }

    private static IEnumerable<string> FishRules(CommandPage page)
    {
        var here = $"__edgenode_at \"{page.Path}\"";
        foreach (var child in page.Children)
        {
            var summary = FishQuote(CommandPage.SummaryOf(child.Command));
            yield return $"complete -c edgenode -n '{here}' -f -a {child.Command.Name} -d {summary}";
        }

        if (page.Choices.Any())
        {
            var choices = FishQuote(string.Join(' ', page.Choices));
            yield return $"complete -c edgenode -n '{here}; and not __edgenode_names' -f -a {choices}";
        }

        foreach (var option in page.Options)
        {
            yield return $"complete -c edgenode -n '{here}' {FishOption(option)}";
        }
    }

    private static string FishOption(Option option)
    {
        var parts = CommandPage.NamesOf(option)
            .Select(name => name.StartsWith("--", StringComparison.Ordinal) ? $"-l {name[2..]}" : $"-o {name[1..]}")
            .ToList();
        if (NameCompletion.IsName(option.HelpName))
        {
            parts.Add("-x -a '(__edgenode_names; string join -- \\n $__edgenode_found)'");
        }
        else if (CommandPage.TakesValue(option))
        {
            parts.Add($"-r -a {FishQuote(string.Join(' ', CommandPage.ChoicesOf(option)))}");
        }

        parts.Add($"-d {FishQuote(CommandPage.SummaryOf(option))}");
        return string.Join(' ', parts);
    }

    private static IEnumerable<ValueSlot> ValueSlots(List<CommandPage> pages)
    {
        foreach (var page in pages)
        {
            foreach (var option in page.OwnOptions.Where(CommandPage.TakesValue))
            {
                var patterns = CommandPage.NamesOf(option).Select(name => option.Recursive
                    ? $"{Quote(page.Path)}*{Quote(" " + name)}"
                    : Quote($"{page.Path} {name}"));
                yield return new ValueSlot(string.Join('|', patterns), CommandPage.ChoicesOf(option));
            }
        }
    }

    private static List<CommandPage> TakingNames(List<CommandPage> pages) => pages.FindAll(NameCompletion.Concerns);

    private static string Paths(List<CommandPage> pages, string separator) =>
        string.Join(separator, pages.Select(page => Quote(page.Path)));

    private static string Lines<T>(IEnumerable<T> items, Func<T, string> line) => string.Join('\n', items.Select(line));

    private static string Words(IEnumerable<string> words) => Quote(string.Join(' ', words));

    private static string QuoteEach(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    private static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string FishQuote(string text) => Quote(text.Replace(@"\", @"\\", StringComparison.Ordinal));

    /// <summary>The place right after an option that takes a value.</summary>
    /// <param name="Pattern">Matches "command previous-word".</param>
    private sealed record ValueSlot(string Pattern, IEnumerable<string> Choices);
}
