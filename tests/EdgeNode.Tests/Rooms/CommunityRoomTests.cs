using EdgeNode.Core.Json;
using EdgeNode.Tests.Community;
using static EdgeNode.Tests.Rooms.RoomCommandTests;

namespace EdgeNode.Tests.Rooms;

public sealed class CommunityRoomTests
{
    [Fact]
    public async Task Members_find_each_others_agents_and_stop_dialling_one_that_is_switched_off()
    {
        await using var nodes = new Nodes();
        var (study, shed) = (await nodes.StartAsync("study", On), await nodes.StartAsync("shed", On));
        await study.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("uri"));

        await Wait.Until("the agents have met", async () => (await study.JsonAsync("nexus", "peers")).AsArray()
            .Any(peer => peer.Flag("connected") && peer.OptionalText("source") == "community" && peer.OptionalText("name") == "shed"));

        await shed.StopAsync();
        shed.Settings = string.Empty;
        await shed.StartAsync();
        await Wait.Until("the study has given up", async () => (await study.JsonAsync("nexus", "peers")).AsArray().All(peer => peer!["source"] is null));
    }

    [Fact]
    public async Task An_agent_can_invoke_only_what_is_exposed_and_open_to_members()
    {
        const string Tools = """
            expose = ["tool.echo", "tool.private"]
            [tools.echo]
            command = ["/bin/cat"]
            allow = "member"
            [tools.unlisted]
            command = ["/bin/cat"]
            allow = "member"
            [tools.private]
            command = ["/bin/cat"]
            """;
        await using var shed = await new TestNode("shed", On + Tools).StartAsync();
        await using var study = await ConnectedToAsync(shed);

        Assert.Equal(1, (await study.JsonAsync("nexus", "invoke", "shed", "tool.echo", """{"n":1}"""))["output"].Integer("n"));
        Assert.Equal(2, (await study.JsonAsync("call", "nexus.invoke", """{"agent":"shed","capability":"tool.echo","input":{"n":2}}"""))["output"].Integer("n"));
        Assert.EndsWith("{\n  \"n\": 3\n}", (await study.RunAsync("call", "nexus.invoke", """{"agent":"shed","capability":"tool.echo","input":{"n":3}}""")).Out.TrimEnd());
        Assert.Contains("not offered", (await study.RunAsync("nexus", "invoke", "shed", "tool.private")).Error);
        Assert.Contains("not offered", (await study.RunAsync("nexus", "invoke", "shed", "tool.unlisted")).Error);
        Assert.Contains("expose names tool.private,", (await shed.RunAsync("status")).Text);
    }
}
