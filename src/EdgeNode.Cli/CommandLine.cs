using System.CommandLine;
using System.CommandLine.Parsing;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli;

/// <summary>Wrong usage that the parser cannot see, such as two options that exclude each other.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>Turns arguments into an exit code: 0 done, 1 failed, 2 wrong usage.</summary>
internal static class CommandLine
{
    private const int BrokenPipe = 32;

    public static RootCommand Build(Terminal terminal)
    {
        var kit = new CommandKit(terminal);
        var root = new RootCommand("A private mesh for small boards, with no cloud.") { kit.State, kit.Json };
        root.Directives.Clear();
        foreach (var command in AllCommands.Create(kit))
        {
            root.Add(command);
        }

        return root;
    }

    public static async Task<int> RunAsync(IReadOnlyList<string> arguments, Terminal terminal, CancellationToken cancel)
    {
        // A message that starts with @ is text, not the name of a file of arguments.
        var parsed = Build(terminal).Parse(arguments.Count == 0 ? ["--help"] : EndOptionsAtExec(arguments), new ParserConfiguration { ResponseFileTokenReplacer = null });
        try
        {
            return FindMistake(parsed) is { } mistake ? throw new UsageException(mistake) : await parsed.InvokeAsync(
                new InvocationConfiguration
                {
                    Output = terminal.Out,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                },
                cancel);
        }
        catch (UsageException e)
        {
            return Fail(terminal, $"{e.Message}\nSee `{PathOf(parsed.CommandResult)} --help`.", 2);
        }
        catch (IOException e) when (e.HResult == BrokenPipe)
        {
            return 0;
        }
        catch (Exception e) when (e is ApiException or EdgeNodeException or IOException or UnauthorizedAccessException)
        {
            return Fail(terminal, e.Message, 1);
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            return 1;
        }
    }

    /// <summary>All that follows <c>--exec</c> is the program's, also what looks like an option of ours.</summary>
    private static IReadOnlyList<string> EndOptionsAtExec(IReadOnlyList<string> arguments)
    {
        var words = arguments.ToList();
        var exec = words.FindIndex(word => word is "--exec" or "--");
        if (exec >= 0 && words[exec] == "--exec" && exec + 1 < words.Count && !words[exec + 1].StartsWith('-'))
        {
            words.Insert(exec + 1, "--");
        }

        return words;
    }

    private static int Fail(Terminal terminal, string message, int code)
    {
        terminal.Error.Write($"edgenode: {Printable.Block(message)}\n");
        return code;
    }

    private static string PathOf(CommandResult command) =>
        command.Parent is CommandResult parent ? $"{PathOf(parent)} {command.Command.Name}" : "edgenode";

    private static string? FindMistake(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (parsed.Errors.Count > 0 && parsed.UnmatchedTokens is [var word, ..] && !word.StartsWith('-') && command.Subcommands.Count > 0)
        {
            var nearest = Spelling.Nearest(word, command.Subcommands.Where(other => !other.Hidden).Select(other => other.Name));
            return $"'{Printable.Excerpt(word)}' is not a command. The nearest is '{nearest}'.";
        }

        // The parser would take a mistyped option for an argument, and send it as a message.
        var positional = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value);
        var beforeDashes = parsed.Tokens.TakeWhile(token => token.Type != TokenType.DoubleDash).Select(token => token.Value);
        var option = positional.Concat(parsed.UnmatchedTokens).Intersect(beforeDashes)
            .FirstOrDefault(value => value is ['-', '-', >= 'a' and <= 'z', ..] && !value.Contains(' ', StringComparison.Ordinal));
        return option is not null
            ? $"'{Printable.Excerpt(option)}' is not an option. The nearest is "
                + $"'{Spelling.Nearest(option, command.Options.Select(known => known.Name).Concat(["--state", "--json"]))}'. To pass it as text, put -- before it."
            : parsed.Errors.Count > 0 ? string.Join('\n', parsed.Errors.Select(error => error.Message).Distinct()) : null;
    }
}
