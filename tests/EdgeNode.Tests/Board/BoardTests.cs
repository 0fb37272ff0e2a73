using EdgeNode.Community.Pairing;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Tests.Board;

public sealed class BoardTests
{
    internal const string Virtual = "board = \"virtual\"";

    /// <summary>Pairs as a person does: by the button, and the code on the display.</summary>
    internal static async Task PairAsync(TestNode laptop, TestNode shed)
    {
        await laptop.JsonAsync("pair", (await shed.JsonAsync("board", "press")).Text("code"), "--at", shed.Url);
        await ShowsAsync(shed, "linked");
    }

    internal static Task ShowsAsync(TestNode node, string led) =>
        Wait.Until($"the LED shows {led}", async () => (await node.JsonAsync("board", "show")).Text("led") == led);

    [Fact]
    public async Task The_LED_follows_the_node_through_its_states()
    {
        await using var shed = await new TestNode("shed", Virtual).StartAsync();
        await using var laptop = await new TestNode("laptop").StartAsync();
        var board = await shed.JsonAsync("board", "show");
        Assert.Equal(("unpaired", null), (board.Text("led"), board.OptionalText("code")));
        Assert.Equal("pairing", (await shed.JsonAsync("board", "press")).Text("led"));

        await PairAsync(laptop, shed);
        Assert.Null((await shed.JsonAsync("board", "show")).OptionalText("code"));

        await laptop.JsonAsync("send", "shed", "hello", "--wait");
        await ShowsAsync(shed, "mail");
        await shed.JsonAsync("inbox");
        await ShowsAsync(shed, "linked");

        shed.Get<HealthBoard>().Set("disk_on_fire", Severity.Error, "The disk is on fire.", "Put it out.");
        Assert.Contains("The disk is on fire.", (await shed.RunAsync("board", "show")).Text);
        await ShowsAsync(shed, "fault");
        shed.Get<HealthBoard>().Clear("disk_on_fire");

        await laptop.StopAsync();
        await ShowsAsync(shed, "alone");
    }

    [Fact]
    public async Task An_own_device_switches_reads_and_hears_the_board()
    {
        await using var shed = await new TestNode("shed", Virtual).StartAsync();
        await using var laptop = await new TestNode("laptop", "board = \"none\"").StartAsync();
        await PairAsync(laptop, shed);

        await using var heard = laptop.Begin(string.Empty, "subscribe", "pin.*", "--json");
        await Wait.Until("the change is heard", async () =>
        {
            await laptop.RunAsync("pin", "pulse", "relay", "0.01", "--node", "shed");
            return heard.Out.Contains("pin.relay", StringComparison.Ordinal);
        });

        Assert.Equal("relay is on.\n", (await laptop.RunAsync("pin", "set", "relay", "ON", "--node", "shed")).Text);
        Assert.Equal("on\n", (await shed.RunAsync("pin", "read", "relay")).Text);
        Assert.InRange((await laptop.JsonAsync("sensors", "temperature", "--node", "shed")).Number("value"), 18, 22);
        Assert.Contains("Memory", (await laptop.RunAsync("info", "--node", "shed")).Text);

        // Without --node, a command never reaches for another device's pins.
        Assert.Contains("--node", (await laptop.RunAsync("pin", "set", "relay", "off")).Error);
        Assert.True((await shed.JsonAsync("pin", "list"))[0].Flag("on"));

        await laptop.JsonAsync("pin", "set", "relay", "off", "--node", "shed", "--queue");
        await Wait.Until("the queued call has run", async () => !(await shed.JsonAsync("pin", "read", "relay")).Flag("on"));
        await laptop.JsonAsync("identify", "shed", "--seconds", "600");
        await ShowsAsync(shed, "identify");
    }

    [Fact]
    public async Task A_halt_makes_outputs_safe_and_outlasts_a_restart()
    {
        await using var shed = await new TestNode("shed", Virtual).StartAsync();
        await shed.JsonAsync("pin", "set", "relay", "on");
        await shed.Get<HaltSwitch>().HoldAsync("test", "Smoke");
        await ShowsAsync(shed, "halted");
        Assert.False((await shed.JsonAsync("pin", "read", "relay")).Flag("on"));

        await shed.StopAsync();
        await shed.StartAsync();
        Assert.Contains("halted", (await shed.RunAsync("pin", "set", "relay", "on")).Error);
        await shed.Get<HaltSwitch>().ReleaseAsync("test");
        Assert.True((await shed.JsonAsync("pin", "set", "relay", "on")).Flag("on"));
    }

    [Theory]
    [InlineData("pairing.label_code = \"K7M-2QX\"", CodeChannel.Label)]
    [InlineData("display.enabled = false", CodeChannel.Led)]
    public async Task A_label_code_is_never_shown_and_without_a_display_the_code_is_blinked(string setting, CodeChannel channel)
    {
        await using var shed = await new TestNode("shed", $"{Virtual}\n{setting}").StartAsync();
        var board = await shed.JsonAsync("board", "press");
        var window = shed.Get<PairingWindow>().Current!;
        Assert.Equal(channel, window.Channel);
        Assert.DoesNotContain(window.Code, board.ToJsonString() + shed.Log);
        Assert.Equal(channel == CodeChannel.Led ? 2 + (2 * window.Code.Sum(digit => digit - '0')) : 2, board.Array("rhythm").Count);
    }

    [Theory]
    [InlineData(1, "no virtual button", "board", "press")]
    [InlineData(2, "--hold", "board", "press", "--hold", "NaN")]
    [InlineData(2, "on or off", "pin", "set", "relay", "maybe")]
    [InlineData(2, "above 0", "pin", "pulse", "relay", "Infinity")]
    [InlineData(1, "LED", "identify")]
    public async Task What_cannot_be_done_is_refused_with_its_cause(int exitCode, string cause, params string[] command)
    {
        await using var node = await new TestNode("laptop", "board = \"none\"").StartAsync();
        var outcome = await node.RunAsync(command);
        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error);
    }
}
