using System.Text.Json.Nodes;
using EdgeNode.Api;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Time;
using EdgeNode.Daemon.Server;

namespace EdgeNode.Tests.Bus;

[Collection(nameof(ToolShed))]
public sealed class BusApiTests(ToolShed home)
{
    [Theory]
    [InlineData(SessionRole.View, "ping", true)]
    [InlineData(SessionRole.View, "tool.gate", false)]
    [InlineData(SessionRole.Operate, "tool.gate", true)]
    [InlineData(SessionRole.Operate, "admin", false)]
    [InlineData(SessionRole.Admin, "admin", true)]
    public async Task A_session_calls_and_queues_only_what_its_role_allows(SessionRole role, string name, bool isAllowed)
    {
        CapabilityRequest Request() => new()
        {
            Capability = name,
            Node = "shed",
            Input = new JsonObject { ["method"] = "GET", ["path"] = "/v1/status" },
        };

        Assert.Equal(isAllowed, await IsServedAsync(role, BusApi.Call, Request()));
        Assert.Equal(isAllowed, await IsServedAsync(role, BusApi.Queue, Request()));
    }

    [Fact]
    public async Task A_session_that_views_reads_another_device_and_asks_it_nothing_else()
    {
        static RemoteRequest Ask(string method, string path) => new() { Node = "shed", Method = method, Path = path };

        Assert.True(await IsServedAsync(SessionRole.View, NodeApi.Remote, Ask("GET", "/v1/status")));
        Assert.False(await IsServedAsync(SessionRole.View, NodeApi.Remote, Ask("POST", "/v1/reload")));
        Assert.False(await IsServedAsync(SessionRole.View, NodeApi.Remote, Ask("POST", "/v1/call")));
        Assert.False(await IsServedAsync(SessionRole.Operate, NodeApi.Remote, Ask("POST", "/v1/of-a-later-release")));
    }

    [Fact]
    public async Task Only_who_manages_lends()
    {
        var request = new TokenRequest { Capability = "tool.gate", Node = "shed", Bearer = true };

        Assert.False(await IsServedAsync(SessionRole.Operate, BusApi.Lend, request));
        Assert.True(await IsServedAsync(SessionRole.Admin, BusApi.Lend, request));
    }

    [Theory]
    [InlineData("tool.nothing", true)]
    [InlineData("describe", false)]
    public async Task A_refusal_says_whether_it_is_the_capability_that_is_missing(string name, bool isNotOffered)
    {
        using var client = new NodeClient(home.Laptop.State.Path);
        var request = new CapabilityRequest { Capability = name, Node = "shed", Input = new() { ["capability"] = "x" } };

        var failure = await Assert.ThrowsAsync<ApiException>(() => client.CallAsync(BusApi.Call, request));

        Assert.Equal((ApiErrors.NotFound, isNotOffered), (failure.Code, failure.Refusal.NotOffered));
    }

    [Fact]
    public async Task A_token_takes_a_duration()
    {
        var lent = await home.Shed.JsonAsync("token", "tool.gate", "--bearer", "--ttl", "7d");

        Assert.True(Rfc3339.TryParse(lent.Text("expires_at"), out var expires));
        Assert.InRange((expires - home.Shed.Get<MeshClock>().BestGuess).TotalDays, 6.9, 7.1);
    }

    [Theory]
    [InlineData(QueuedCallStates.Done, true)]
    [InlineData(QueuedCallStates.Queued, false)]
    public void Only_a_call_that_is_done_has_an_output_even_if_null(string state, bool hasOutput)
    {
        var call = new QueuedCallInfo { Id = "1", Node = "n", NodeName = "shed", Capability = "c", State = state };

        Assert.Equal(hasOutput, ApiJson.ToNode(call).AsObject().ContainsKey("output"));
    }

    /// <summary>Runs the laptop's route, past the check of the operation's own role.</summary>
    private async Task<bool> IsServedAsync(SessionRole role, Operation operation, object request)
    {
        var route = (ValueRoute)home.Laptop.Get<ApiRoutes>().Find(operation.Method.Method, operation.Path)!;
        try
        {
            await route.Handler(request, new ApiCall(Principal.Session("test", role), CancellationToken.None));
            return true;
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Unauthorized)
        {
            return false;
        }
    }
}
