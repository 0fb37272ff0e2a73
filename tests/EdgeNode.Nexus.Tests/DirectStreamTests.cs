using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Agents;
using EdgeNode.Nexus.Tests.Support;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Nexus.Tests;

public sealed class DirectStreamTests
{
    [Fact]
    public async Task The_handshake_introduces_both_sides_once_a_minute()
    {
        await using var shed = await TestAgent.StartAsync("shed", time: new FakeTimeProvider());
        await using var agent = BarePeer.Start();
        async Task<JsonObject?> ShakeAsync(string name)
        {
            using var stream = await agent.OpenAsync(shed.Address, Introductions.Protocol);
            await stream.WriteJsonAsync(new() { ["protocolVersion"] = 1, ["agentName"] = name, ["capabilities"] = new JsonArray("chat") }, default);
            return await stream.ReadJsonAsync(4096, default);
        }

        var answer = await ShakeAsync("bot");
        Assert.Equal(("shed", "full-node", "general"), (answer.Text("agentName"), answer.Text("role"), answer.Array("rooms")[0].AsText()));
        Assert.Null(await ShakeAsync("again"));
        Assert.Equal(["chat"], shed.Node.Agents.Find(shed.Node.Agents.Resolve("BOT"))!.Capabilities);
    }

    [Fact]
    public async Task A_direct_message_is_stored_under_the_peer_that_Noise_proved()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study);
        var next = study.Node.DirectMessages.ReadAsync(follow: true, default).FirstAsync().AsTask();
        var id = await shed.Node.DirectMessages.SendAsync(study.Id, "psst 😀", "text/plain", default);

        var message = await next.Soon();
        Assert.Equal((id, shed.Id, "psst 😀"), (message.Id, message.Sender, message.Content));
        Assert.Contains("59000 bytes", (await RefusalAsync(() => shed.Node.DirectMessages.SendAsync(study.Id, new('é', 20_000), "text/plain", default))).Message);
    }

    [Fact]
    public async Task Lines_may_be_split_anywhere_but_may_not_be_endless()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var agent = BarePeer.Start();
        using var stream = await agent.OpenAsync(shed.Address, DirectMessages.Protocol);
        var lines = """{"type":"dm.message","version":1,"content":"漢"}""" + "\n\n" + """{"type":"dm.message","version":1,"content":"two"}""" + "\n";
        foreach (var piece in Encoding.UTF8.GetBytes(lines).Chunk(5))
        {
            await stream.WriteAsync(piece, default);
        }

        Assert.Equal(["漢", "two"], await shed.Node.DirectMessages.ReadAsync(true, default).Take(2).Select(m => m.Content).ToListAsync().AsTask().Soon());
        using var endless = await agent.OpenAsync(shed.Address, DirectMessages.Protocol);
        await Assert.ThrowsAsync<IOException>(() => endless.WriteAsync(new byte[1_000_000], default).AsTask().Soon());
        Assert.False(stream.Connection.Closed.IsCompleted);
    }

    [Fact]
    public async Task A_call_streams_its_steps_and_then_its_result()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study);
        study.Echo = async (input, progress, _) =>
        {
            await (progress?.Invoke(new("token", "é")) ?? default);
            return input;
        };
        List<InvokeEvent> steps = [];

        await shed.Node.Calls.StreamAsync(study.Id, "echo", "😀", Wait.Patience, step =>
        {
            steps.Add(step);
            return default;
        }, default);
        Assert.Equal([("token", "é"), ("result", "😀")], steps.Select(step => (step.Name, step.Data.AsText())));
        Assert.Equal(7, (await shed.Node.Calls.CallAsync(study.Id, "echo", 7, Wait.Patience, default)).AsInteger());
    }

    [Fact]
    public async Task Unknown_capabilities_the_eleventh_call_and_absent_peers_are_refused_by_name()
    {
        await using var study = await TestAgent.StartAsync("study", time: new FakeTimeProvider());
        await using var shed = await TestAgent.StartAsync("shed");
        Task Call(string name) => shed.Node.Calls.CallAsync(study.Id, name, null, Wait.Patience, default);
        Assert.Equal(ErrorCodes.Partition, (await RefusalAsync(() => Call("echo"))).Code);

        await shed.ConnectAsync(study);
        Assert.Equal(ErrorCodes.NotFound, (await RefusalAsync(() => Call("water"))).Code);
        for (var i = 0; i < 9; i++)
        {
            await Call("echo");
        }

        Assert.Equal(ErrorCodes.RateLimited, (await RefusalAsync(() => Call("echo"))).Code);
    }

    [Fact]
    public async Task A_caller_that_gives_up_stops_the_work()
    {
        await using TestAgent shed = await TestAgent.StartAsync("shed"), study = await TestAgent.StartAsync("study");
        await shed.ConnectAsync(study);
        var started = new TaskCompletionSource<CancellationToken>();
        study.Echo = async (_, _, cancel) =>
        {
            started.SetResult(cancel);
            await Task.Delay(Timeout.Infinite, cancel);
            return null;
        };
        using var giveUp = new CancellationTokenSource();
        var call = shed.Node.Calls.CallAsync(study.Id, "echo", null, TimeSpan.FromMinutes(5), giveUp.Token);

        var work = await started.Task.Soon();
        await giveUp.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => call);
        await Wait.Until("the work is cancelled", () => work.IsCancellationRequested);
    }

    [Fact]
    public async Task The_specifications_own_form_of_a_call_is_served_too()
    {
        await using var shed = await TestAgent.StartAsync("shed");
        await using var agent = BarePeer.Start();
        using var stream = await agent.OpenAsync(shed.Address, InvokeServer.SpecifiedProtocol);
        await stream.WriteAsync("""{"requestId":"r1","capability":"echo","input":{"x":1},"maxWaitMs":30000}"""u8.ToArray(), default);
        stream.Finish();

        var response = await stream.ReadJsonAsync(4096, default);
        Assert.Equal(("r1", "success", 1), (response.Text("requestId"), response.Text("status"), response.Object("output").Integer("x")));
    }

    private static Task<EdgeNodeException> RefusalAsync(Func<Task> act) => Assert.ThrowsAsync<EdgeNodeException>(act);
}
