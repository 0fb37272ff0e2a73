using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

public sealed class RevokedMailTests
{
    private const string SwitchOn = """{"pin":"relay","on":true}""";

    [Fact]
    public async Task A_stolen_devices_call_and_letter_never_reach_a_board_that_was_off()
    {
        await using var homes = new Neighbourhood();
        var (laptop, shed, gate) = await OwnAsync(homes, "board = \"virtual\"");
        await shed.StopAsync();
        await gate.JsonAsync("call", "pin.set", SwitchOn, "--node", "shed", "--queue");
        await gate.JsonAsync("send", "shed", "from the thief");
        await UntilAllAre(gate, "carried");
        await gate.StopAsync();

        await laptop.JsonAsync("revoke", "gate");
        await laptop.JsonAsync("send", "shed", "from the owner");
        await shed.StartAsync();

        await shed.ListsAsync("laptop", "shed");
        await UntilAllAre(laptop, "delivered");
        await Wait.Until("the laptop carries nothing", async () => (await laptop.JsonAsync("status"))["mail"].Integer("carried_bytes") == 0);
        Assert.Equal(["from the owner"], await InboxAsync(shed));
        Assert.False((await shed.JsonAsync("call", "pin.read", """{"pin":"relay"}"""))["output"].Flag("on"));
    }

    [Fact]
    public async Task The_last_letter_of_a_board_that_was_reset_still_arrives()
    {
        await using var homes = new Neighbourhood();
        var (laptop, shed, gate) = await OwnAsync(homes);
        await shed.StopAsync();
        await gate.JsonAsync("send", "shed", "my last reading");
        await UntilAllAre(gate, "carried");
        await gate.JsonAsync("reset");
        await laptop.ListsAsync("laptop", "shed");

        await shed.StartAsync();

        await Wait.Until("the letter has come", async () => await InboxAsync(shed) is ["my last reading"]);
    }

    private static async Task<(NodeProcess Laptop, NodeProcess Shed, NodeProcess Gate)> OwnAsync(Neighbourhood homes, string shedSettings = "")
    {
        var laptop = await homes.StartAsync("laptop");
        var shed = await homes.StartAsync("shed", shedSettings);
        var gate = await homes.StartAsync("gate");
        await laptop.PairAsync(shed, gate);
        await Wait.Until("the gate is linked to both", async () => (await gate.JsonAsync("peers")).AsArray().Count(peer => peer.Flag("linked")) == 2);
        return (laptop, shed, gate);
    }

    private static async Task<string[]> InboxAsync(NodeProcess node) => [.. (await node.JsonAsync("inbox")).AsArray().Select(message => message.Text("body"))];

    private static Task UntilAllAre(NodeProcess node, string state) => Wait.Until(
        $"all of {node.Name}'s mail is {state}", async () => (await node.JsonAsync("outbox")).AsArray().All(sent => sent.Text("state") == state));
}
