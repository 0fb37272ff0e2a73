using System.CommandLine;
using EdgeNode.Cli;

namespace EdgeNode.Tests;

/// <summary>A value that no node would take is wrong usage, so none of these needs a running node.</summary>
public sealed class WrongValueTests
{
    [Theory]
    [InlineData("send shed hi --ttl 1w", "--ttl must be a number from 0.001 to 31536000, not '1w'.")]
    [InlineData("ping shed --count 0", "--count must be a whole number from 1 to 500000, not '0'.")]
    [InlineData("ping shed --count 1.5", "--count must be a whole number")]
    [InlineData("revoke shed --since foo", "--since must be a whole number of 0 or more, not 'foo'.")]
    [InlineData("pin pulse relay 86401", "SECONDS must be a number above 0 and up to 86400")]
    [InlineData("pin pulse relay NaN", "SECONDS must be a number")]
    [InlineData("market post ofer ladder", "KIND must be one of offer, request, info, emergency, not 'ofer'.")]
    [InlineData("room status general away", "STATUS must be one of online, idle, busy")]
    [InlineData("market post", "Required argument missing")]
    [InlineData("market list --category", "Required argument missing")]
    [InlineData("pin pulse relay", "Required argument missing")]
    [InlineData("ping shed --count", "Required argument missing")]
    [InlineData("inbox --node shed", "--node goes with --mark-read")]
    [InlineData("root export -", "Name a file")]
    public async Task A_wrong_value_is_named_as_it_was_typed(string line, string message)
    {
        await using var node = new TestNode("stopped");
        var outcome = await node.RunAsync(line.Split(' '));

        Assert.Contains(message, outcome.Error);
        Assert.Equal(2, outcome.ExitCode);
    }

    [Fact]
    public void No_numeric_option_answers_in_the_parsers_own_words()
    {
        static IEnumerable<Command> All(Command command) => command.Subcommands.SelectMany(All).Prepend(command);
        var numeric = (
            from command in All(CommandLine.Build(new Terminal(Stream.Null, Stream.Null, TextWriter.Null, _ => null)))
            from option in command.Options
            where Nullable.GetUnderlyingType(option.ValueType) is { IsPrimitive: true }
            select command.Parse([option.Name, "x"])).ToList();

        Assert.NotEmpty(numeric);
        Assert.All(numeric, parsed => Assert.Contains(parsed.Errors, error => error.Message.EndsWith("not 'x'.", StringComparison.Ordinal)));
    }
}
