using EdgeNode.Cli.Manual;

namespace EdgeNode.Tests.Platform;

public sealed class NameCompletionTests
{
    [Fact]
    public async Task Names_come_from_the_node_that_the_line_speaks_of()
    {
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed", "board = \"virtual\"").StartAsync();
        await laptop.PairAsync(shed);

        Assert.Equal("shed\n", (await CompleteAsync(laptop, "send")).Text);
        Assert.Equal("shed\n", (await CompleteAsync(laptop, "--json status --node")).Text);
        Assert.Equal("laptop\n", (await CompleteAsync(laptop, $"--state {shed.State.Path} send --wait")).Text);
        Assert.Equal("relay\n", (await CompleteAsync(shed, "pin set")).Text);
        Assert.Equal("relay\n", (await CompleteAsync(laptop, "pin read --node=shed")).Text);
        Assert.Equal("temperature\n", (await CompleteAsync(laptop, "sensors --node = shed")).Text);
        Assert.Empty((await CompleteAsync(laptop, "pin read --node nobody")).Text);
    }

    [Theory]
    [InlineData("send", 0)]
    [InlineData("pin read", 0)]
    [InlineData("send shed", 1)]
    [InlineData("send --attach", 1)]
    [InlineData("pin set relay", 1)]
    [InlineData("nonsense --help", 1)]
    public async Task Nothing_is_printed_when_no_node_runs(string typed, int exitCode)
    {
        await using var node = new TestNode("shed");

        var outcome = await CompleteAsync(node, typed);

        Assert.Equal((exitCode, string.Empty, string.Empty), (outcome.ExitCode, outcome.Out, outcome.Error));
    }

    private static Task<Outcome> CompleteAsync(TestNode node, string typed) =>
        node.RunAsync([NameCompletion.CommandName, "--", .. typed.Split(' ')]);
}
