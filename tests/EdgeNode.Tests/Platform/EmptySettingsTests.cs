using EdgeNode.Core.Json;
using EdgeNode.Mesh;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Tests.Platform;

public sealed class EmptySettingsTests
{
    private const string Wiring = "board = \"virtual\"\n[pins.heater]\nline = 5\nmode = \"output\"";

    [Theory]
    [InlineData("")]
    [InlineData(" \r\n")]
    [InlineData("\ufeff")]
    public async Task A_file_that_became_empty_is_taken_with_a_warning_and_the_former_one_can_be_put_back(string left)
    {
        await using var node = await new TestNode("shed", Wiring).StartAsync();
        var former = File.ReadAllText(node.SettingsPath);

        await RestartWithAsync(node, left);
        await RestartWithAsync(node, left);

        Assert.Contains("config last-good", await AdviceAsync(node));
        Assert.Equal(1, (await node.RunAsync("pin", "read", "heater")).ExitCode);
        Assert.Equal(former, (await node.RunAsync("config", "last-good")).Out);

        File.WriteAllText(node.SettingsPath, former);
        await node.JsonAsync("reload");
        Assert.Null(await AdviceAsync(node));
        Assert.Equal(0, (await node.RunAsync("pin", "read", "heater")).ExitCode);
    }

    [Fact]
    public async Task A_comment_says_that_it_is_meant()
    {
        await using var node = await new TestNode("shed", Wiring).StartAsync();

        await RestartWithAsync(node, "# The defaults will do.");

        Assert.Null(await AdviceAsync(node));
    }

    [Fact]
    public async Task A_node_that_never_had_settings_does_not_warn()
    {
        await using var node = new TestNode("shed");

        await RestartWithAsync(node, string.Empty);

        Assert.Null(await AdviceAsync(node));
        Assert.Equal(1, (await node.RunAsync("config", "last-good")).ExitCode);
    }

    /// <summary>The defaults would listen and broadcast on every interface, so the node is kept on loopback.</summary>
    private static async Task RestartWithAsync(TestNode node, string text)
    {
        await node.StopAsync();
        File.WriteAllText(node.SettingsPath, text);
        var onLoopback = new MeshSettings { Listen = new(System.Net.IPAddress.Loopback, node.Port) };
        node.Override = services => services.AddSingleton(onLoopback);
        await node.StartAsSavedAsync();
    }

    private static async Task<string?> AdviceAsync(TestNode node) => (await node.JsonAsync("status")).Array("health")
        .SingleOrDefault(condition => condition.Text("code") == "settings_empty")?.Text("next_step");
}
