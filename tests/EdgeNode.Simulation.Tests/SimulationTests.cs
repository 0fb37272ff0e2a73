using System.Diagnostics;

namespace EdgeNode.Simulation.Tests;

/// <summary>The quick seeds. Each runs in a process of its own, because a simulation takes over the thread pool.</summary>
public sealed class SimulationTests
{
    [Fact]
    public async Task Every_promise_is_kept_under_faults_and_a_seed_replays_exactly()
    {
        const string Story = "faults --seed 1 --nodes 4 --minutes 15";

        var runs = await Task.WhenAll(RunAsync(Story), RunAsync(Story));

        Assert.Contains("trace", runs[0].Text);
        Assert.Equal(runs[0].Text, runs[1].Text);
    }

    [Fact]
    public async Task Every_promise_is_kept_with_another_seed() =>
        Assert.Contains("6 nodes", (await RunAsync("faults --seed 2 --nodes 6 --minutes 10")).Text);

    [Theory]
    [InlineData("deduplication", "arrived 2 times")]
    [InlineData("receipt", "has a receipt, and is not in the inbox")]
    [InlineData("jam", "is jammed although room was made")]
    [InlineData("silent-sender", "is stuck, and its sender says that all is well")]
    [InlineData("silent-recipient", "is stuck, and its recipient says that all is well")]
    public async Task A_guarantee_that_is_broken_on_purpose_is_noticed(string guarantee, string complaint)
    {
        var outcome = await RunAsync($"faults --seed 1 --nodes 3 --minutes 2 --break {guarantee}");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains(complaint, outcome.Error);
    }

    [Fact]
    public async Task Idle_links_outlive_their_hourly_changes_of_key() => Assert.Contains("| 3 | constrained |", (await RunAsync("scale --nodes 3 --profile constrained")).Text);

    private static async Task<Outcome> RunAsync(string arguments)
    {
        var start = new ProcessStartInfo(Path.Combine(AppContext.BaseDirectory, "EdgeNode.Simulation"), arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        using var process = Process.Start(start)!;
        var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return new Outcome(process.ExitCode, await output, await error);
    }
}
