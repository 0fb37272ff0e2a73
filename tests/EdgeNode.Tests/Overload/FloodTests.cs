using EdgeNode.Core;
using EdgeNode.Core.Json;
using Xunit.Abstractions;

namespace EdgeNode.Tests.Overload;

[Trait("Needs", "Lab")]
[Collection(nameof(CappedShed))]
public sealed class FloodTests(ITestOutputHelper output) : CappedShed(output)
{
    private const string Post = "POST /bus/v1/call HTTP/1.1\r\nHost: shed\r\n";
    private const string Upgrade = "GET /peer_link HTTP/1.1\r\nHost: shed\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
        + "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Protocol: edgenode.peerlink.2\r\n\r\n";

    [Theory]
    [InlineData("silent")]
    [InlineData("half of the headers")]
    [InlineData("part of a large body")]
    [InlineData("replies never read")]
    [InlineData("half of a link's handshake")]
    public async Task A_thousand_slow_strangers_leave_members_traffic_flowing(string kind)
    {
        using var strangers = new Strangers(Shed);
        await strangers.ConnectAsync(1000, kind switch
        {
            "silent" => "",
            "half of the headers" => $"{Post}X-Padding: {new string('x', 15_000)}",
            "part of a large body" => $"{Post}Content-Length: {Limits.HttpBodyBytes}\r\n\r\n{new string(' ', 200_000)}",
            "replies never read" => string.Concat(Enumerable.Repeat("GET /nothing HTTP/1.1\r\nHost: shed\r\n\r\n", Quick ? 100 : 1000)),
            _ => $"{Upgrade}\u0082\u00fe\u00ff\u00ff\0\0\0\0{new string('x', 60_000)}",
        });

        await AssertTrafficFlowsAsync();

        // A member that has to dial in anew gets through too.
        await Laptop.StopAsync();
        await Laptop.StartAsync();
        await AssertTrafficFlowsAsync();
        AssertWithinCap(Shed);
    }

    [Fact]
    public async Task Beacons_with_fresh_keys_fill_only_the_strangers_places()
    {
        using var strangers = new Strangers(Shed);
        async Task<List<string>> NamesAsync() => [.. (await Shed.JsonAsync("peers")).AsArray().Select(peer => peer.Text("name"))];
        await strangers.BroadcastAsync([Strangers.Beacon("too large", Limits.BeaconBytes), Strangers.Beacon("first")]);
        await Wait.Until("the first stranger is listed", async () => (await NamesAsync()).Contains("first"));
        Assert.DoesNotContain("too large", await NamesAsync());

        for (var round = 0; round < (Quick ? 4 : 40); round++)
        {
            var flood = Task.Run(() => strangers.BroadcastAsync(Enumerable.Range(0, 2500).Select(n => Strangers.Beacon($"stranger {n}"))));
            await Task.WhenAll(flood, AssertTrafficFlowsAsync());
        }

        var names = await NamesAsync();
        Assert.Contains("laptop", names);
        Assert.InRange(names.Count - 1, 100, Limits.Strangers);
        AssertWithinCap(Shed);
    }
}
