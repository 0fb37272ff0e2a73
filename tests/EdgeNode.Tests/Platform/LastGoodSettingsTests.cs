using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Mesh;

namespace EdgeNode.Tests.Platform;

[Trait("Fault", "33")]
public sealed class LastGoodSettingsTests
{
    [Fact]
    public async Task A_node_that_starts_with_a_bad_file_runs_on_the_last_good_one_and_shows_a_fault()
    {
        await using var node = await new TestNode("shed", "profile = \"constrained\"").StartAsync();
        await node.StopAsync();
        node.Settings = "profile = constrained";

        await node.StartAsync();

        Assert.Equal("constrained", node.Get<MeshSettings>().Profile.Name);
        Assert.Contains("line 3: not valid TOML", Fault(node)!.Message);

        node.Get<Supervisor>().Restart();
        await Wait.Until("the node has restarted", () => node.Starts == 3);
        Assert.NotNull(Fault(node));

        node.Settings = "profile = \"full\"";
        node.SaveSettings();
        Assert.Equal(0, (await node.RunAsync("reload")).ExitCode);
        Assert.Null(Fault(node));
    }

    [Fact]
    public async Task With_none_to_fall_back_on_the_node_does_not_start()
    {
        await using var node = new TestNode("shed", "profile = constrained");

        Assert.Contains("line 3", (await Assert.ThrowsAsync<EdgeNodeException>(node.StartAsync)).Message);
    }

    private static HealthCondition? Fault(TestNode node) =>
        node.Get<HealthBoard>().Conditions.SingleOrDefault(condition => condition is { Code: ErrorCodes.BadSettings, Severity: Severity.Error });
}
