using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Rooms;

public sealed class RoomCommandTests
{
    internal const string On = "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"\nrooms = [\"general\"]\n";

    [Fact]
    public async Task While_rooms_are_off_a_command_says_how_to_switch_them_on()
    {
        await using var node = await new TestNode("shed").StartAsync();
        Assert.Contains("enabled = true under [nexus]", (await node.RunAsync("room", "read", "general")).Error);
        Assert.Null((await node.JsonAsync("status"))["nexus"]);
    }

    [Fact]
    public async Task Two_nodes_talk_in_a_room_that_one_made()
    {
        await using var shed = await new TestNode("shed", On).StartAsync();
        await using var study = await ConnectedToAsync(shed);
        Assert.Contains("Every peer", (await shed.RunAsync("room", "create", "garden", "--name", "The garden")).Text);
        var first = (await shed.JsonAsync("room", "send", "garden", "dry\u001b[2J\n2026-01-01 00:00  study: forged")).Text("id");
        await Wait.Until("the room is listed", async () => (await study.RunAsync("room", "list")).Text.Contains("garden"));

        await study.JsonAsync("room", "join", "garden");
        await using var follower = study.Begin("", "room", "read", "garden", "--follow");
        await Wait.Until("the history arrives", () => follower.Out.Contains("dry\\u001b[2J\n    "));
        await study.JsonAsync("room", "send", "garden", "aside");
        await study.JsonAsync("room", "send", "garden", "watering", "--reply-to", first);
        await study.JsonAsync("room", "status", "garden", "busy");
        await Wait.Until("the thread has both", async () => (await shed.JsonAsync("room", "read", "garden", "--thread", first)).AsArray().Count == 2);
        await Wait.Until("the study is busy", async () => (await shed.RunAsync("room", "members", "garden")).Text.Contains("busy"));
        Assert.Equal("watering", Assert.Single((await study.JsonAsync("room", "read", "garden", "--last", "1")).AsArray()).Text("content"));

        await study.JsonAsync("room", "leave", "garden");
        Assert.Contains("room join garden", (await study.RunAsync("room", "send", "garden", "hello")).Error);
    }

    [Fact]
    public async Task Lines_are_sent_as_an_editor_saved_them_and_outlast_a_restart()
    {
        await using var node = await new TestNode("shed", On).StartAsync();
        Assert.Equal(3, (await node.PipeAsync("\ufeffone\r\n\r\ntwo é\nthree", "room", "send", "general", "--lines")).Text.Count(c => c == '\n'));
        Assert.Contains("not UTF-8", (await node.PipeAsync("four\nf\0nf\nsix\n", "room", "send", "general", "--lines")).Error);
        Assert.Equal(2, (await node.RunAsync("room", "send", "general")).ExitCode);

        await node.StopAsync();
        await node.StartAsync();
        Assert.Equal(["one", "two é", "three", "four"], (await node.JsonAsync("room", "read", "general")).AsArray().Select(message => message.Text("content")));
    }

    [Fact]
    public async Task Agents_exchange_direct_messages_and_blocks()
    {
        using var folder = new TempFolder();
        await using var shed = await new TestNode("shed", On).StartAsync();
        await using var study = await ConnectedToAsync(shed);
        await study.JsonAsync("nexus", "dm", "shed", "psst");
        await Wait.Until("it arrives", async () => (await shed.RunAsync("nexus", "inbox")).Text.Contains("psst"));
        Assert.True((await study.JsonAsync("nexus", "ping", "shed")).Number("ms") > 0);

        File.WriteAllBytes(folder["block"], [0, 255, 13, 10]);
        var cid = (await shed.JsonAsync("nexus", "put", folder["block"])).Text("cid");
        await study.JsonAsync("nexus", "get", cid, "--out", folder["copy"]);
        Assert.Equal([0, 255, 13, 10], File.ReadAllBytes(folder["copy"]));

        await shed.JsonAsync("nexus", "unpin", cid);
        Assert.DoesNotContain(cid, (await shed.RunAsync("nexus", "pins")).Text);
        await study.JsonAsync("nexus", "forget", "shed");
        await Wait.Until("they have parted", async () => (await shed.JsonAsync("nexus", "status")).Integer("connected") == 0);
    }

    internal static async Task<TestNode> ConnectedToAsync(TestNode other)
    {
        var node = await new TestNode("study", On).StartAsync();
        await node.JsonAsync("nexus", "connect", (await other.JsonAsync("nexus", "status")).Array("addresses")[0].AsText()!);
        await Wait.Until("they see each other", async () =>
            (await node.RunAsync("room", "members", "general")).Text.Contains(other.Name) && (await other.RunAsync("room", "members", "general")).Text.Contains("study"));
        return node;
    }
}
