using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using EdgeNode.Cli.Manual;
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
        root.Options.OfType<HelpOption>().Single().Action = new ShowHelp(terminal);
        foreach (var command in AllCommands.Create(kit))
        {
            root.Add(command);
        }

        return root;
    }

    public static ParseResult Parse(RootCommand root, IReadOnlyList<string> arguments)
    {
        // A message that starts with @ is text, not the name of a file of arguments.
        var literally = new ParserConfiguration { ResponseFileTokenReplacer = null };
        return root.Parse(EndOptionsAtExec(arguments), literally);
    }

    public static async Task<int> RunAsync(
        IReadOnlyList<string> arguments, Terminal terminal, CancellationToken cancel)
    {
        var parsed = Parse(Build(terminal), arguments);
        try
        {
            return await InvokeAsync(parsed, terminal, cancel);
        }
        catch (UsageException e)
        {
            var about = parsed.CommandResult.Command.Name == "help" ? parsed.RootCommandResult : parsed.CommandResult;
            return Fail(terminal, $"{e.Message}\nSee `{CommandPage.Of(about).Path} --help`.", 2);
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

    private static Task<int> InvokeAsync(ParseResult parsed, Terminal terminal, CancellationToken cancel)
    {
        if (NamesNoCommand(parsed))
        {
            return Task.FromResult(new ShowHelp(terminal).Invoke(parsed));
        }

        if (FindMistake(parsed) is { } mistake)
        {
            throw new UsageException(mistake);
        }

        var configuration = new InvocationConfiguration
        {
            Output = terminal.Out,
            Error = terminal.Error,
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        };
        return parsed.InvokeAsync(configuration, cancel);
    }

    /// <summary>The missing command is then the only error.</summary>
    private static bool NamesNoCommand(ParseResult parsed) =>
        parsed.CommandResult == parsed.RootCommandResult
        && parsed.UnmatchedTokens.Count == 0
        && !parsed.Tokens.Any(token => token.Value == "--version")
        && parsed.Errors.Count == 1;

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

    public static string? FindMistake(ParseResult parsed)
    {
        var page = CommandPage.Of(parsed.CommandResult);
        var hasErrors = parsed.Errors.Count > 0;
        if (hasErrors && page.Children.Any() && parsed.UnmatchedTokens is [var word, ..] && !word.StartsWith('-'))
        {
            return Hints.ForCommand(word, page);
        }

        if (FindUnknownOption(parsed) is { } option)
        {
            return Hints.ForOption(option, page);
        }

        return hasErrors ? string.Join('\n', parsed.Errors.Select(error => error.Message).Distinct()) : null;
    }

    /// <summary>The parser would take a mistyped option for an argument, and send it as a message.</summary>
    private static string? FindUnknownOption(ParseResult parsed)
    {
        var positional = parsed.CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens)
            .Select(token => token.Value);
        var beforeDashes = parsed.Tokens
            .TakeWhile(token => token.Type != TokenType.DoubleDash)
            .Select(token => token.Value);
        return positional.Concat(parsed.UnmatchedTokens).Intersect(beforeDashes).FirstOrDefault(LooksLikeOption);
    }

    private static bool LooksLikeOption(string word) =>
        word is ['-', '-', >= 'a' and <= 'z', ..] && !word.Contains(' ', StringComparison.Ordinal);
}
