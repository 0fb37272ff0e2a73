using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Overload;

/// <summary>For the native binary, since the runtime of other builds has needs of its own.</summary>
[Trait("Needs", "Lab")]
public sealed class CappedStartTests
{
    [Theory]
    [InlineData("-v 262144")]
    [InlineData("-v 524288")]
    [InlineData("-v 4194304")]
    [InlineData("-d 65536")]
    [InlineData("-n 32")]
    public async Task Under_a_cap_that_leaves_enough_the_node_works(string cap)
    {
        await using var shed = await new NodeProcess("shed") { Ulimit = cap }.StartAsync();

        var lines = string.Concat(Enumerable.Repeat(new string('x', 200_000) + "\n", 50));
        var sent = await shed.PipeAsync(lines, "send", "shed", "--lines", "--wait");

        Assert.True(sent.ExitCode == 0, sent.Error);
        Assert.Equal(50, (await shed.JsonAsync("status"))["mail"].Integer("unread"));
        Assert.Equal(0, await shed.StopAsync());
    }

    [Theory]
    [InlineData("-v 131072", "ulimit -v")]
    [InlineData("-d 16384", "ulimit -d")]
    [InlineData("-n 5", "ulimit -n")]
    [InlineData("-n 16", "ulimit -n")]
    public async Task Under_a_cap_that_is_too_low_it_ends_with_one_line(string cap, string advice)
    {
        await using var shed = new NodeProcess("shed") { Ulimit = cap };
        await File.WriteAllTextAsync(shed.SettingsPath, Loopback.Settings(shed.Name, shed.Port, beaconPort: 0, string.Empty));

        var outcome = await shed.RunAsync("run", "--config", shed.SettingsPath).WaitAsync(Wait.Patience);

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains(advice, Assert.Single(outcome.Error.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }
}
