using EdgeNode.Bus;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Agents;
using EdgeNode.Tests.Bridges;
using EdgeNode.Tests.Community;

using static EdgeNode.Tests.Rooms.RoomCommandTests;

namespace EdgeNode.Tests.Rooms;

public sealed class RoomReloadTests
{
    [Fact]
    public async Task The_agent_comes_and_goes_on_one_port_and_keeps_what_was_said()
    {
        var settings = $"""
            [nexus]
            enabled = true
            listen = "/ip4/127.0.0.1/tcp/{Loopback.FreePort()}"
            rooms = ["general"]
            expose = ["tool.absent"]
            serve_signaling = true
            """;
        await using var node = await new TestNode("shed").StartAsync();
        for (var life = 1; life <= 2; life++)
        {
            await node.ReloadWithAsync(settings);
            await node.JsonAsync("room", "send", "general", "hello");
            Assert.Equal(life, (await node.JsonAsync("room", "read", "general")).AsArray().Count);
            Assert.NotEmpty(node.Get<NexusNode>().Host.Addresses);
            Assert.NotNull(node.Condition("nexus_not_exposed"));
            Assert.Equal(200, (await ForeignServer.GetAsync(node.Url + "/api/v1/health")).Status);

            await node.ReloadWithAsync("");

            Assert.Null(node.Condition("nexus_not_exposed"));
            Assert.Null(node.Get<CapabilityRegistry>().Find(new CallRequest(OutboundCapability.Name, [])));
            Assert.DoesNotContain(node.Get<Metrics>().All, metric => metric.Name.Contains("nexus"));
            Assert.Equal(404, (await ForeignServer.GetAsync(node.Url + "/api/v1/health")).Status);
            Assert.Contains("edgenode reload", (await node.RunAsync("room", "list")).Error);
        }
    }

    [Fact]
    public async Task A_follower_outlives_another_sections_reload_and_is_told_of_its_own()
    {
        await using var shed = await new TestNode("shed", On).StartAsync();
        await using var study = await ConnectedToAsync(shed);
        await using var follower = shed.Begin("", "room", "read", "general", "--follow");

        await shed.ReloadWithAsync(On + "[hart]\nenabled = true");
        await study.JsonAsync("room", "send", "general", "still there");
        await Wait.Until("the follower hears it", () => follower.Out.Contains("still there"));

        await shed.ReloadWithAsync(On + "rate_limit = 5");
        var ended = await follower.EndAsync();
        Assert.Equal(1, ended.ExitCode);
        Assert.Contains("stopped", ended.Error);
        Assert.Equal(5, shed.Get<NexusNode>().Settings.RateLimit);
    }

    [Fact]
    public async Task Members_stop_dialling_an_agent_that_a_reload_switched_off()
    {
        await using var nodes = new Nodes();
        var study = await nodes.StartAsync("study", On);
        var shed = await nodes.StartAsync("shed", On);
        await study.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("uri"));
        await Wait.Until("the agents have met", () => study.Get<NexusNode>().Peers.Candidates is [{ Connected: true }]);

        await shed.ReloadWithAsync("");

        await Wait.Until("the study has given up", () => study.Get<NexusNode>().Peers.Candidates.Count == 0);
    }
}
