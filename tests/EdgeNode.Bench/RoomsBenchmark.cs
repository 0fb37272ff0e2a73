using System.Diagnostics;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bench;

/// <summary>Two nodes in one room, measured from one's local API to a follower on the other's.</summary>
internal sealed class RoomsBenchmark : Benchmark
{
    private const string Settings = "[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"\nrooms = [\"general\"]\nrate_limit = 0";

    private static readonly string Text = new('x', 100);

    public override async Task RunAsync()
    {
        await using var sender = await new NodeProcess("sender", Settings).StartAsync();
        await using var receiver = await new NodeProcess("receiver", Settings).StartAsync();
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        using var from = new RawApiClient(new StateFolder(sender.State), patience.Token);
        using var to = new RawApiClient(new StateFolder(receiver.State), patience.Token);
        await from.PostAsync("/v1/nexus/connect", new() { ["address"] = (await to.GetAsync("/v1/nexus")).Array("addresses")[0].AsText() });
        await Wait.Until("both are in the room", async () => (await from.GetAsync("/v1/rooms/members?room=general")).AsArray().Count == 2);

        await Task.Delay(TimeSpan.FromSeconds(Quick ? 1 : 30));
        Report("idle anonymous memory in a room, with one peer", receiver.AnonymousMemory / 1024.0, "MiB");
        Report("  RSS", receiver.Reading("status", "VmRSS") / 1024.0, "MiB");

        // The first message only proves that the follower is there.
        await from.PostAsync("/v1/rooms/send", new() { ["room"] = "general", ["content"] = Text });
        await using var heard = to.StreamAsync(HttpMethod.Get, "/v1/rooms/read?room=general&follow=true").GetAsyncEnumerator();
        await HearAsync(heard, 1);
        await MeasureLatencyAsync(from, heard, Quick ? 100 : 1000);

        var batches = Quick ? 5 : 50;
        var elapsed = await TimeAsync(() => Task.WhenAll(SendAsync(from, batches), HearAsync(heard, batches * 1000)));
        Report("signed messages of 100 characters, stored at both ends", batches * 1000 / elapsed.TotalSeconds, "per s", "10,000");
    }

    private static async Task HearAsync(IAsyncEnumerator<JsonNode> heard, int count)
    {
        for (; count > 0; count--)
        {
            _ = await heard.MoveNextAsync() ? 0 : throw new InvalidOperationException("The receiver stopped.");
        }
    }

    private static async Task SendAsync(RawApiClient node, int batches)
    {
        for (; batches > 0; batches--)
        {
            await node.StreamAsync(HttpMethod.Post, "/v1/rooms/send-lines", new() { ["room"] = "general", ["lines"] = Enumerable.Repeat(Text, 1000).ToJsonArray() }).CountAsync();
        }
    }

    private async Task MeasureLatencyAsync(RawApiClient from, IAsyncEnumerator<JsonNode> heard, int count)
    {
        List<double> samples = [];
        while (samples.Count < count)
        {
            var started = Stopwatch.GetTimestamp();
            var sending = from.PostAsync("/v1/rooms/send", new() { ["room"] = "general", ["content"] = Text });
            await HearAsync(heard, 1);
            samples.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            await sending;
        }

        Report("one-way latency, median", Median(samples), "ms", "under 0.5");
    }
}
