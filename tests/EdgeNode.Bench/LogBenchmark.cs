using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Cli;
using EdgeNode.Community;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Links;
using EdgeNode.Services.Members;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Bench;

internal sealed class LogBenchmark : Benchmark
{
    public override async Task RunAsync()
    {
        foreach (var count in Quick ? [5_000] : new[] { 10_000, 100_000 })
        {
            await FillNewNodeAsync(count);
        }

        await FindOneAsync(Quick ? 5_000 : 100_000);
    }

    private static TimeSpan CpuOf(NodeProcess node)
    {
        using var process = System.Diagnostics.Process.GetProcessById(node.ProcessId);
        return process.TotalProcessorTime;
    }

    private static IEnumerable<LogEvent> Posts(SigningKey key, NodeId community, long first, int count) => Enumerable.Range(0, count).Select(n => LogEvent.Sign(
        key, community, first + n, DateTimeOffset.UtcNow, EventTypes.PostCreated, new JsonObject
        {
            ["client_id"] = Ulid.NewUlid().ToString(),
            ["category"] = "offer",
            ["title"] = $"Water canister number {n}",
            ["body"] = "Twenty litres, clean, to be fetched from the shed behind the church.",
            ["tags"] = new JsonArray("water"),
            ["ttl_seconds"] = 86400,
        }));

    /// <summary>Two processes. The time runs from the pairing until the last post is verified, on disk and in the market's view.</summary>
    private async Task FillNewNodeAsync(int count)
    {
        await using var full = await new NodeProcess("full").StartAsync();
        await using var fresh = await new NodeProcess("fresh").StartAsync();
        var last = await SeedAsync(full, count);
        using var typing = new RawApiClient(new StateFolder(full.State), CancellationToken.None);
        using var watching = new RawApiClient(new StateFolder(fresh.State), CancellationToken.None);
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        var uri = (await fresh.JsonAsync("pair", "--open")).Text("uri");
        await LetCompilerFinishAsync();
        var cpu = CpuOf(fresh);
        var took = await TimeAsync(async () =>
        {
            await typing.PostAsync("/v1/pair", new JsonObject { ["code"] = uri });

            // It looks often, since the whole of the smaller run takes less than a second.
            while (!await watching.StreamAsync(HttpMethod.Get, $"/v1/log?type=market.&after={last - 1}").AnyAsync())
            {
                await Task.Delay(count / 500, patience.Token);
            }
        });
        (var peak, cpu) = (fresh.Reading("status", "VmHWM"), CpuOf(fresh) - cpu);
        if (await watching.StreamAsync(HttpMethod.Get, "/v1/log?type=market.").CountAsync() != count)
        {
            throw new InvalidOperationException("The new node lacks some events.");
        }

        Report($"{count:N0} market posts into a new node: verified events", count / took.TotalSeconds, "per s", "13,000");
        Report($"{count:N0} market posts into a new node: time", took.TotalSeconds, "s");
        Report($"{count:N0} market posts into a new node: its CPU for each", cpu.TotalMicroseconds / count, "µs");
        Report($"{count:N0} market posts into a new node: peak RSS", peak / 1024.0, "MiB");
        await fresh.StopAsync();
        await fresh.StartAsync();
        Report($"{count:N0} market posts: start to ready", fresh.StartTime.TotalMilliseconds, "ms");
        Report($"{count:N0} market posts: RSS after that start", fresh.Reading("status", "VmRSS") / 1024.0, "MiB");
        Report($"{count:N0} market posts: store on disk", new FileInfo(new StateFolder(fresh.State).Database).Length / 1048576.0, "MiB");
    }

    /// <summary>The posts come from a member of the benchmark's own, over the contract's route.</summary>
    /// <returns>The last post's Lamport value.</returns>
    private static async Task<long> SeedAsync(NodeProcess node, int count)
    {
        using var key = SigningKey.Generate();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var invite = Invitation.Parse((await node.JsonAsync("invite", key.Id.ToString())).Text("invite"));
        var join = LogEvent.Sign(key, invite.Community, 2, DateTimeOffset.UtcNow, EventTypes.Joined, new JsonObject { ["invite_event_id"] = invite.EventId });
        foreach (var page in Posts(key, invite.Community, 10, count).Chunk(1000).Prepend([join]))
        {
            var body = new JsonObject { ["events"] = page.ToJsonArray(entry => entry.ToJson()) };
            using var request = SignedRequest.Create(key, invite.Community, DateTimeOffset.UtcNow, LogDoor.Capability, CapabilityVersion.One, body).ToHttp(new Uri($"{node.Url}/sync/v1/events"));
            using var response = await http.SendAsync(request);
            if (await response.Content.ReadAsStringAsync() is var answer && StrictJson.Parse(answer)!["accepted"].AsInteger() != page.Length)
            {
                throw new InvalidOperationException($"Seeding failed: {answer}");
            }
        }

        return 9 + count;
    }

    /// <summary>Encrypted bytes in both directions, from the dial on, with the handshake and gossip. They do not depend on the build, so this runs in memory.</summary>
    private async Task FindOneAsync(int count)
    {
        var network = new MemoryNetwork();
        MeshNode Node(string name) => new(network, name, services => services.AddSingleton<ISecrets>(new MemorySecrets()).AddCommunity(new())) { Time = new FakeTimeProvider() };
        await using var ahead = await Node("ahead").StartAsync();
        await using var behind = await Node("behind").StartAsync();
        await ahead.Get<Pairer>().PairAsync(PairingUri.Parse(behind.Get<PairingWindow>().Open(CodeChannel.Terminal).Uri), CancellationToken.None);
        network.CanDial = (_, _) => false;
        network.Cut((_, _) => true);
        foreach (var page in Posts(ahead.Identity.Signing, ahead.Get<Membership>().Community!.Value, 3, count).Chunk(1000))
        {
            await ahead.Get<EventLog>().IngestAsync(new Verified([.. page], []), Source.Member);
            await behind.Get<EventLog>().IngestAsync(new Verified([.. page.Where(entry => entry.Lamport != count / 3)], []), Source.Member);
        }

        long bytes = 0;
        network.Tap = (_, _, message) => Interlocked.Add(ref bytes, message.Length) > 0 ? message : null;
        network.CanDial = (from, _) => from == "behind";
        await behind.Get<Connector>().DialAsync(ahead.Url, ahead.Id, CancellationToken.None);
        await Wait.Until("the logs agree", () => behind.Get<SyncServer>().Summary == ahead.Get<SyncServer>().Summary);
        await Task.Delay(TimeSpan.FromSeconds(1));
        Report($"one differing event among {count:N0}: bytes to find and fetch it", bytes, "B", "under 8,000");
    }
}
