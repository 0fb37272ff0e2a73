using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Board;

public sealed class HoldTests
{
    // A hold takes ten real seconds, so the three boards are held at once.
    [Fact]
    public async Task A_hold_resets_a_board_unless_it_has_the_root_key_or_its_settings_forbid_it()
    {
        await using var founder = await new TestNode("founder", BoardTests.Virtual).StartAsync();
        await using var shed = await new TestNode("shed", BoardTests.Virtual).StartAsync();
        await using var gate = await new TestNode("gate", $"{BoardTests.Virtual}\nbutton.reset = false").StartAsync();
        await BoardTests.PairAsync(founder, shed);
        TestNode[] nodes = [founder, shed, gate];
        var before = Array.ConvertAll(nodes, node => node.Id);

        var boards = await Task.WhenAll(nodes.Select(node => node.JsonAsync("board", "press", "--hold", "10")));

        Assert.Equal([true, false, true], nodes.Zip(before, (node, id) => node.Id == id));
        Assert.Equal("unpaired", boards[1].Text("led"));
        Assert.All(boards, board => Assert.Null(board.OptionalText("code")));
    }
}
