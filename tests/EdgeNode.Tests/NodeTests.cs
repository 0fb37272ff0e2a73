using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Tests;

public sealed class NodeTests
{
    [Fact]
    public async Task Status_describes_the_node_and_its_identity_survives_a_restart()
    {
        await using var node = await new TestNode("shed", "profile = \"minimal\"").StartAsync();
        var status = await node.JsonAsync("status");
        Assert.Equal(("shed", node.Url, "minimal", null), (status.Text("name"), status.Text("url"), status.Text("profile"), status.OptionalText("community")));
        Assert.Contains(status.Text("id"), (await node.RunAsync("status")).Text);

        await node.StopAsync();
        var stopped = await node.RunAsync("status");
        Assert.Equal(1, stopped.ExitCode);
        Assert.Contains("No node is running", stopped.Error);

        await node.StartAsync();
        Assert.Equal(status.Text("id"), (await node.JsonAsync("status")).Text("id"));
    }

    [Fact]
    public async Task Nodes_on_one_machine_find_each_other_by_beacon()
    {
        var beacons = Loopback.FreePort();
        await using var shed = await new TestNode("shed") { BeaconPort = beacons }.StartAsync();
        await using var laptop = await new TestNode("laptop") { BeaconPort = beacons }.StartAsync();

        await Wait.Until("each lists the other", async () => await shed.JsonAsync("peers") is JsonArray { Count: 1 } && await laptop.JsonAsync("peers") is JsonArray { Count: 1 });
        var peer = (await laptop.JsonAsync("peers"))[0];
        Assert.Equal(("shed", "stranger", "active", false), (peer.Text("name"), peer.Text("relation"), peer.Text("state"), peer.Flag("linked")));
    }

    [Fact]
    public async Task A_seed_is_found_without_beacons()
    {
        await using var shed = await new TestNode("shed").StartAsync();
        await using var laptop = await new TestNode("laptop") { Environment = { ["HEVOLVE_SEED_PEERS"] = shed.Url } }.StartAsync();

        await Wait.Until("the laptop lists the shed", async () => (await laptop.RunAsync("peers")).Text.Contains(shed.Id.Short, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_second_daemon_on_the_folder_or_the_port_is_refused()
    {
        await using var node = await new TestNode("shed").StartAsync();
        var second = await node.RunAsync("run", "--config", node.SettingsPath);
        Assert.Equal(1, second.ExitCode);
        Assert.Contains("already running", second.Error);
        Assert.Equal(0, (await node.RunAsync("status")).ExitCode);

        await using var other = new TestNode("other") { Port = node.Port };
        Assert.Contains($"Cannot listen on 127.0.0.1:{node.Port}", (await Assert.ThrowsAsync<EdgeNodeException>(other.StartAsync)).Message);
    }

    [Fact]
    public async Task A_reload_takes_good_settings_and_keeps_the_last_good_ones_against_bad()
    {
        await using var node = await new TestNode("shed").StartAsync();
        node.Settings = "profile = \"constrained\"";
        node.SaveSettings();
        Assert.Equal(0, (await node.RunAsync("reload")).ExitCode);

        node.Settings = "profil = \"minimal\"";
        node.SaveSettings();
        Assert.Equal(1, (await node.RunAsync("reload")).ExitCode);
        Assert.True(node.Get<HealthBoard>().HasFault);
        var status = await node.JsonAsync("status");
        Assert.Equal("constrained", status.Text("profile"));
        Assert.Contains("line 3: 'profil' is not a setting. The nearest valid key is 'profile'", status.Array("health")[0].Text("message"));
    }

    [Theory]
    [InlineData("'stauts' is not a command. The nearest is 'status'", "stauts")]
    [InlineData("'--jsno' is not an option. The nearest is '--json'", "status", "--jsno")]
    [InlineData("'--stat' is not an option", "config", "check", "--stat")]
    [InlineData("cannot be sent to another node", "reset", "--node=pump")]
    [InlineData("See `edgenode --help`", "help", "nosuch")]
    [InlineData("--version", "--version", "--json")]
    [InlineData("edgenode config check --help", "config", "check")]
    public async Task Wrong_usage_exits_with_2_and_names_the_mistake(string expected, params string[] arguments)
    {
        await using var node = new TestNode("shed");
        var outcome = await node.RunAsync(arguments);
        Assert.Equal((2, string.Empty), (outcome.ExitCode, outcome.Out));
        Assert.Contains(expected, outcome.Error);
    }

    [Fact]
    public async Task A_process_serves_a_folder_with_a_long_path_and_stops_cleanly_on_a_signal()
    {
        await using var node = new NodeProcess("shed");
        node.Environment["EDGENODE_STATE"] = Path.Combine(node.State, new string('x', 120));
        await node.StartAsync();

        Assert.Equal("shed", (await node.JsonAsync("status")).Text("name"));
        Assert.Equal(0, await node.StopAsync());
        Assert.DoesNotContain("error", node.Log);
    }
}
