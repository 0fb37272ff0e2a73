using EdgeNode.Bus.Tokens;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Bus;

[Collection(nameof(ToolShed))]
public sealed class CallCommandTests(ToolShed home)
{
    private const string Relay = """{"pin":"relay","on":true}""";

    [Fact]
    public async Task An_own_device_lists_and_calls_the_shed_s_tool()
    {
        var reply = await home.Laptop.JsonAsync("call", "tool.water", """{"mark":"direct"}""");

        Assert.Equal(("direct", home.Shed.Id), (reply.Object("output").Text("mark"), reply.Object("meta").Id("served_by")));
        Assert.Equal(new Outcome(0, "open\n", "Served by shed.\n"), await home.Laptop.RunAsync("call", "experimental.tool.gate@1.0"));
        Assert.Matches(@"tool\.water +1\.0 +shed +own +Water the beans", (await home.Laptop.RunAsync("capabilities")).Text);
        Assert.StartsWith("blake3:", (await home.Laptop.JsonAsync("capabilities", "tool.water")).Text("schema_hash"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_member_gets_only_the_tool_that_is_shared()
    {
        var names = (await home.Neighbour.JsonAsync("capabilities", "--node", "shed")).AsArray().Select(offer => offer.Text("name"));

        Assert.Equal(["experimental.tool.weather"], names.Where(name => name.Contains("tool.", StringComparison.Ordinal)));
        Assert.Equal(3, (await home.Neighbour.PipeAsync("\uFEFF{\"a\":3}\r\n", "--json", "call", "tool.weather", "-")).Json.Object("output").Integer("a"));
        await home.Neighbour.RunAsync("call", "tool.gate", "--node", "shed").SaysAsync("(unauthorized)", "capability token");
        await home.Neighbour.RunAsync("call", "pin.set", Relay, "--node", "shed").SaysAsync("(unauthorized)");
        await home.Neighbour.RunAsync("call", "describe", """{"capability":"tool.gate"}""", "--node", "shed").SaysAsync("(not_found)");
    }

    [Fact]
    public async Task A_token_lends_one_tool_to_one_member()
    {
        var token = (await home.Shed.JsonAsync("token", "tool.gate", "--for", "neighbour")).Text("token");
        var fromAdministrator = (await home.Laptop.RunAsync("token", "tool.gate", "--for", "neighbour", "--node", "shed")).Text;
        var anothers = (await home.Shed.JsonAsync("token", "tool.gate", "--for", "laptop")).Text("token");
        var altered = CapabilityTokens.FromText(token);
        altered["capability"] = "experimental.tool.water";

        Assert.Equal("open\n", (await home.Neighbour.RunAsync("call", "tool.gate", "--token", token)).Text);
        Assert.Equal("open\n", (await home.Neighbour.RunAsync("call", "tool.gate", "--token", fromAdministrator.Insert(70, "\r\n "))).Text);
        await home.Neighbour.RunAsync("call", "tool.water", "--token", token).SaysAsync("(unauthorized)", "'token.capability'");
        await home.Neighbour.RunAsync("call", "tool.gate", "--token", anothers).SaysAsync("(unauthorized)", "'token.holder'");
        await home.Neighbour.RunAsync("call", "tool.water", "--token", CapabilityTokens.ToText(altered)).SaysAsync("(invalid_signature)");
        await home.Neighbour.RunAsync("call", "tool.gate", "--token", token[..^9]).SaysAsync("(bad_request)", "'token'");
    }

    [Fact]
    public async Task A_token_expires_and_only_the_node_or_its_administrator_can_make_one()
    {
        var brief = (await home.Shed.JsonAsync("token", "tool.gate", "--for", "neighbour", "--ttl", "1")).Text("token");
        var ownMake = home.Neighbour.Get<CapabilityTokens>().Issue(home.Shed.Id, "experimental.tool.gate", home.Neighbour.Id, TimeSpan.FromHours(1));
        var forAdmin = home.Shed.Get<CapabilityTokens>().Issue(home.Shed.Id, "experimental.admin", home.Neighbour.Id, TimeSpan.FromHours(1));

        await home.Neighbour.RunAsync("call", "tool.gate", "--token", CapabilityTokens.ToText(ownMake)).SaysAsync("'token.issuer'");
        await home.Neighbour.RunAsync("call", "admin", "--token", CapabilityTokens.ToText(forAdmin)).SaysAsync("administrators");
        await home.Neighbour.RunAsync("token", "tool.gate", "--for", "neighbour", "--node", "shed").SaysAsync("does not administer");
        await home.Shed.RunAsync("token", "tool.none", "--for", "neighbour").SaysAsync("no tool.none to lend");
        await Wait.Until(
            "the token has expired",
            async () => (await home.Neighbour.RunAsync("call", "tool.gate", "--token", brief)).Error.Contains("(expired)", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Only_an_administrator_reads_another_node_s_status()
    {
        Assert.Equal(home.Shed.Id, (await home.Laptop.JsonAsync("status", "--node", "shed")).Id("id"));
        Assert.Contains("laptop", (await home.Laptop.RunAsync("peers", "--node", "shed")).Text, StringComparison.Ordinal);
        await home.Shed.RunAsync("status", "--node", "laptop").SaysAsync("administrators");
        await home.Neighbour.RunAsync("peers", "--node", "shed").SaysAsync("administrators");
        await home.Laptop.RunAsync("call", "admin", """{"method":"POST","path":"/v1/tokens"}""", "--node", "shed").SaysAsync("cannot be asked from another node");
    }

    [Fact]
    public async Task A_call_queued_for_the_switched_off_shed_runs_once_when_it_returns()
    {
        await home.Shed.StopAsync();
        await home.Laptop.RunAsync("call", "tool.water", "--node", "shed").SaysAsync("(partition)");
        var id = (await home.Laptop.JsonAsync("call", "tool.water", """{"mark":"queued"}""", "--node", "shed", "--queue")).Text("id");
        var relay = (await home.Laptop.JsonAsync("call", "pin.set", Relay, "--node", "shed", "--queue")).Text("id");
        var failing = (await home.Laptop.JsonAsync("call", "tool.gate@2.0", "--node", "shed", "--queue", "--ttl", "0.01")).Text("id");
        await home.Laptop.RunAsync("results", failing, "--wait").SaysAsync("(expired)");

        await home.Shed.StartAsync();

        var result = await home.Laptop.JsonAsync("results", id, "--wait");
        Assert.Equal(("done", "queued"), (result.Text("state"), result.Object("output").Text("mark")));
        Assert.Equal("done", (await home.Laptop.JsonAsync("results", relay, "--wait")).Text("state"));
        await ToolShed.UntilServedAsync(home.Laptop, home.Shed);
        Assert.True((await home.Laptop.JsonAsync("call", "pin.read", """{"pin":"relay"}""", "--node", "shed"))["output"].Flag("on"));
        Assert.Equal("open\n", (await home.Laptop.RunAsync("call", "tool.gate", "--queue", "--wait")).Text);
        Assert.Matches($@"{id} +shed +tool\.water +done", (await home.Laptop.RunAsync("results")).Text);
        Assert.Equal(1, home.Waterings("queued"));
        await ToolShed.UntilServedAsync(home.Neighbour, home.Shed);
    }

    [Theory]
    [InlineData("INPUT_JSON must be a JSON object", "call", "ping", "{name:relay}")]
    [InlineData("INPUT_JSON must be a JSON object", "call", "ping", "[1]")]
    [InlineData("go with --queue", "call", "ping", "--ttl", "5")]
    [InlineData("either --for", "token", "tool.gate")]
    [InlineData("needs the call's ID", "results", "--wait")]
    public async Task Wrong_usage_is_named(string expected, params string[] arguments)
    {
        var outcome = await home.Laptop.RunAsync(arguments);

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(expected, outcome.Error, StringComparison.Ordinal);
    }
}
