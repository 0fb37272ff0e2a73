using System.CommandLine;
using System.CommandLine.Parsing;
using EdgeNode.Cli;
using EdgeNode.Cli.Manual;

namespace EdgeNode.Tests.Platform;

public sealed class HelpTests : IAsyncLifetime, IAsyncDisposable
{
    private readonly TestNode _node = new("shed");
    private readonly RootCommand _root =
        CommandLine.Build(new Terminal(Stream.Null, Stream.Null, TextWriter.Null, _ => null));

    private IEnumerable<CommandPage> Pages => new CommandPage(CommandPage.Program, _root, []).WithDescendants().Skip(1);

    public Task InitializeAsync() => Task.CompletedTask;

    Task IAsyncLifetime.DisposeAsync() => DisposeAsync().AsTask();

    public ValueTask DisposeAsync() => _node.DisposeAsync();

    [Theory]
    [InlineData]
    [InlineData("help")]
    [InlineData("--help")]
    [InlineData("--json")]
    public async Task The_overview_begins_with_the_everyday_commands(params string[] arguments)
    {
        var help = (await _node.RunAsync(arguments)).Text;

        Assert.Contains("[OPTIONS]\n\nEveryday:\n  status ", help);
        Assert.Contains("\nBoards:\n", help);
        Assert.DoesNotContain("import-boot", help);
        Assert.DoesNotContain(NameCompletion.CommandName, help);
    }

    [Fact]
    public async Task The_help_of_a_command_shows_its_examples_however_it_is_asked_for()
    {
        var help = (await _node.RunAsync("help", "pin", "pulse")).Text;

        Assert.Equal(help, (await _node.RunAsync("pin", "pulse", "-h")).Text);
        Assert.Contains("edgenode pin pulse PIN SECONDS [OPTIONS]", help);
        Assert.Contains("90s, 10m, 2h or 7d", help);
        Assert.Contains("Examples:\n  edgenode pin pulse ", help);
    }

    [Fact]
    public void Every_command_has_a_heading_and_an_example()
    {
        var withoutHeading = _root.Subcommands.Where(top => !top.Hidden && top is not CliCommand { Heading: not null });
        var withoutExample = Pages.Where(page => page.Command.Action is not null && page.Examples.Count == 0);

        Assert.Empty(withoutHeading.Select(command => command.Name));
        Assert.Empty(withoutExample.Select(page => page.Path));
    }

    [Fact]
    public void Every_example_is_a_valid_line_for_its_command() => Assert.All(Pages, page =>
    {
        foreach (var example in page.Examples)
        {
            var parsed = CommandLine.Parse(_root, ArgumentsIn(example));
            Assert.True(CommandLine.FindMistake(parsed) is null, $"{example}: {CommandLine.FindMistake(parsed)}");
            Assert.StartsWith(page.Path, CommandPage.Of(parsed.CommandResult).Path);
        }
    });

    [Theory]
    [InlineData("restart", "edgenode reload")]
    [InlineData("relod", "The nearest is 'reload'")]
    [InlineData("help pin puls", "The nearest is 'pulse'")]
    [InlineData("reset --node pump", "cannot be sent to another node")]
    [InlineData("xyzzy", "'xyzzy' is not a command.\n")]
    [InlineData("rest", "'rest' is not a command.\n")]
    [InlineData("hal", "'hal' is not a command.\n")]
    [InlineData("revok shed", "'revok' is not a command.\n")]
    [InlineData("file remov x", "'remov' is not a command.\n")]
    [InlineData("reset --forc", "'--forc' is not an option.\n")]
    [InlineData("inbox --clea", "'--clea' is not an option. To pass")]
    public async Task A_hint_names_only_a_likely_slip_and_nothing_harmful(string typed, string expected)
    {
        var outcome = await _node.RunAsync(typed.Split(' '));

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(expected, outcome.Error);
        Assert.DoesNotMatch("halt|revoke|restore|--force|--clear", outcome.Error);
    }

    /// <summary>The words that a shell would give the program, without the pipes and redirections round them.</summary>
    private static List<string> ArgumentsIn(string example)
    {
        // The splitter knows only double quotes.
        var quoted = example.Split('\'').Select((part, index) => index % 2 == 0 ? part : part.Replace('"', '\''));
        return
        [
            .. CommandLineParser.SplitCommandLine(string.Join('"', quoted))
                .SkipWhile(word => word != CommandPage.Program)
                .Skip(1)
                .TakeWhile(word => word is not ("|" or ">" or "<" or "&&")),
        ];
    }
}
