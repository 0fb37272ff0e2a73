using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Links;
using EdgeNode.Tests.Bus;
using Xunit.Abstractions;

namespace EdgeNode.Tests.Overload;

[Trait("Needs", "Lab")]
[Collection(nameof(CappedShed))]
public sealed class LimitTests(ITestOutputHelper output) : CappedShed(output)
{
    [Fact]
    public async Task Http_bodies_are_refused_by_size_depth_and_number_of_values()
    {
        using var strangers = new Strangers(Shed);
        using var key = SigningKey.Generate();
        var laptop = (await Laptop.JsonAsync("status")).Text("id");
        var claim = string.Concat(SignedRequest.Create(key, key.Id, DateTimeOffset.UtcNow, "experimental.ping", CapabilityVersion.One, []).Headers()
            .Select(header => $"{header.Name}: {(header.Name == SignedHttp.From ? laptop : header.Value)}\r\n"));
        Task<string> PostAsync(string body, int? length = null) =>
            strangers.ExchangeAsync($"POST {SignedHttp.CallPath} HTTP/1.1\r\nHost: shed\r\nConnection: close\r\n{claim}Content-Length: {length ?? body.Length}\r\n\r\n{body}");
        static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
        var largest = $$"""{"input":{"text":"{{new string('x', Limits.HttpBodyBytes - 100)}}"} }""";

        Assert.Contains($"limit of {Limits.HttpBodyBytes} bytes", await PostAsync("", Limits.HttpBodyBytes + 1), StringComparison.Ordinal);
        Assert.Contains($"depth of {Limits.Nesting}", await PostAsync(Repeat("[", 100_000)), StringComparison.Ordinal);
        Assert.Contains($"{Limits.JsonValues} values", await PostAsync($$"""{"input":[{{Repeat("1,", 2_000_000)}}1]}"""), StringComparison.Ordinal);
        Assert.Contains(ErrorCodes.InvalidSignature, await PostAsync($$"""{"input":[{{Repeat("{},", Limits.JsonValues - 9)}}1]}"""), StringComparison.Ordinal);
        Assert.Contains(ErrorCodes.InvalidSignature, await PostAsync(largest), StringComparison.Ordinal);
        await Task.WhenAll(Enumerable.Range(0, Quick ? 16 : 100).Select(_ => PostAsync(largest)));

        await AssertTrafficFlowsAsync();
        AssertWithinCap(Shed);
    }

    [Fact]
    public async Task A_member_is_held_to_the_rate_and_to_the_size_of_frames_and_calls()
    {
        await using var neighbour = await new TestNode("neighbour").StartAsync();
        await neighbour.JsonAsync("join", (await Laptop.JsonAsync("invite", neighbour.Id.ToString())).Text("invite"), "--at", Laptop.Url);
        var shed = (await Shed.JsonAsync("status")).Id("id");
        await Wait.Until("the neighbour has a direct link", () => neighbour.Get<LinkManager>().Find(shed) is { Via: null });
        Task<Exception?> PingAsync(int size) => Record.ExceptionAsync(
            () => neighbour.Get<BusClient>().CallAsync(Principal.Operator, new CallRequest("experimental.ping", new() { ["text"] = new string('x', size) }) { Node = shed }));

        var oversized = neighbour.Get<LinkManager>().Find(shed)!.RequestAsync(new Operation(Channel.Compute, "call"), new byte[Limits.LinkFrameBytes + 1]);
        Assert.Contains($"{Limits.LinkFrameBytes} bytes", (await Assert.ThrowsAsync<EdgeNodeException>(() => oversized)).Message, StringComparison.Ordinal);
        Assert.Contains($"{Limits.HttpBodyBytes} bytes", (await PingAsync(Limits.HttpBodyBytes))?.Message, StringComparison.Ordinal);
        await Wait.Until("the largest call is served", async () => await PingAsync(Limits.HttpBodyBytes - 100) is null);
        var crowded = await Task.WhenAll(Enumerable.Range(0, 30).Select(_ => PingAsync(Limits.HttpBodyBytes - 100)));
        Assert.DoesNotContain(crowded, refusal => refusal is not (null or EdgeNodeException { Code: ErrorCodes.CapacityExceeded or ErrorCodes.Partition }));
        await Wait.Until("the rate is named", async () => (await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => PingAsync(1))))
            .Any(refusal => refusal?.Message.Contains("100 times a second", StringComparison.Ordinal) == true));

        await AssertTrafficFlowsAsync();
        AssertWithinCap(Shed);
    }

    [Fact]
    public async Task Mail_is_held_to_its_size_and_to_the_quotas_of_sender_and_carrier()
    {
        var (quota, carried) = Quick ? (16, 4) : (256, 64);
        var gate = await Capped("gate").StartAsync();
        await Laptop.PairAsync(gate);
        await gate.StopAsync();
        foreach (var node in Quick ? [Laptop, Shed] : (NodeProcess[])[])
        {
            await node.StopAsync();
            node.Settings = $"[mail]\nquota_mib = {quota}";
            await node.StartAsync();
        }

        await Laptop.PipeAsync(new string('x', Limits.MailBodyBytes + 1), "send", "gate", "--lines").SaysAsync("256 KiB");
        var line = new string('x', Limits.MailBodyBytes) + "\n";
        using var sending = Laptop.Launch("send", "gate", "--lines");
        var (ids, refusal) = (sending.StandardOutput.ReadToEndAsync(), sending.StandardError.ReadToEndAsync());
        await Record.ExceptionAsync(async () =>
        {
            await using var input = sending.StandardInput;
            for (var i = 0; i < 5 * quota; i++)
            {
                await input.WriteAsync(line);
            }
        });

        Assert.Contains($"{quota} MiB", await refusal, StringComparison.Ordinal);
        Assert.InRange((await ids).Count(c => c == '\n'), 2 * quota, 4 * quota);
        async Task<long> CarriedAsync() => (await Shed.JsonAsync("status")).Object("mail").Integer("carried_bytes");
        await Wait.Until("the shed carries its share", async () => await CarriedAsync() > (carried << 20) / 8);
        Assert.InRange(await CarriedAsync(), 0, carried << 20);
        AssertWithinCap(Laptop, Shed);
    }

    [Fact]
    public async Task Links_stay_within_their_budget_and_every_member_is_still_reached()
    {
        var (budget, others) = Quick ? (2, 3) : (10, 12);
        await Laptop.StopAsync();
        Laptop.Settings = Quick ? $"[mesh]\nmax_links = {budget}" : "";
        await Laptop.StartAsync();
        var devices = await Task.WhenAll(Enumerable.Range(0, others).Select(n => Capped($"board{n}").StartAsync()));
        await Laptop.PairAsync(devices);
        foreach (var device in devices)
        {
            await Wait.Until($"{device.Name} answers", async () => (await Laptop.RunAsync("call", "ping", "--node", device.Name)).ExitCode == 0);
            await Wait.Until("the links are within the budget", async () => (await Laptop.JsonAsync("status")).Integer("links") <= budget);
        }

        AssertWithinCap(Laptop);
    }
}
