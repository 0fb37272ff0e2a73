using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Community;

public sealed class LogProcessTests
{
    [Fact]
    public async Task Two_processes_that_each_wrote_three_events_while_apart_both_hold_six()
    {
        await using var laptop = await new NodeProcess("laptop").StartAsync();
        await using var shed = await new NodeProcess("shed").StartAsync();
        await laptop.PairAsync(shed);

        await shed.StopAsync(NodeProcess.Kill);
        var written = await Task.WhenAll(Enumerable.Range(0, 3).Select(n => PostAsync(laptop, $"laptop {n}")));
        await laptop.StopAsync(NodeProcess.Kill);
        await shed.StartAsync();
        written = [.. written, .. await Task.WhenAll(Enumerable.Range(0, 3).Select(n => PostAsync(shed, $"shed {n}")))];
        Assert.Equal(3, (await PostsAsync(shed)).Count);
        await laptop.StartAsync();

        await Wait.Until("both hold six", async () => (await PostsAsync(laptop)).Count == 6 && (await PostsAsync(shed)).Count == 6);
        var posts = await PostsAsync(shed);
        Assert.Equal(written.Order(), posts.Select(entry => entry.Text("event_id")).Order());
        Assert.Equal(3, posts.DistinctBy(entry => entry.Integer("lamport")).Count());
        Assert.Equal(posts.Select(entry => entry.ToJsonString()), (await PostsAsync(laptop)).Select(entry => entry.ToJsonString()));
    }

    [Fact]
    [Trait("Fault", "12")]
    public async Task A_kill_during_appends_loses_no_acknowledged_event_and_appending_twice_changes_nothing()
    {
        await using var node = await new NodeProcess("shed").StartAsync();
        using var stranger = Core.Keys.SigningKey.Generate();
        await node.JsonAsync("invite", stranger.Id.ToString());
        var (acknowledged, asked) = (new ConcurrentDictionary<string, string>(), 0);
        async Task PostUntilKilledAsync()
        {
            while (Interlocked.Increment(ref asked) is < 100_000 and var n)
            {
                acknowledged[$"post {n}"] = await PostAsync(node, $"post {n}");
            }
        }

        var writers = Task.WhenAll(Enumerable.Range(0, 4).Select(_ => PostUntilKilledAsync()));
        await Wait.Until("posts are flowing", () => acknowledged.Count >= 20);
        await node.StopAsync(NodeProcess.Kill);
        await Assert.ThrowsAsync<EdgeNodeException>(() => writers);
        await node.StartAsync();

        // Every post is asked for again, acknowledged or not.
        for (var n = 1; n <= asked; n++)
        {
            var id = await PostAsync(node, $"post {n}");
            Assert.Equal(acknowledged.GetValueOrDefault($"post {n}", id), id);
        }

        Assert.Equal(Enumerable.Range(2, asked), (await PostsAsync(node)).Select(entry => (int)entry.Integer("lamport")));
    }

    private static async Task<string> PostAsync(NodeProcess node, string title)
    {
        using var client = new RawApiClient(new StateFolder(node.State), CancellationToken.None);
        var input = new JsonObject { ["client_id"] = title, ["category"] = "offer", ["title"] = title };
        return (await client.PostAsync("/v1/call", new JsonObject { ["capability"] = "market.post", ["input"] = input }))["output"].Text("event_id");
    }

    private static async Task<List<JsonNode>> PostsAsync(NodeProcess node)
    {
        using var client = new RawApiClient(new StateFolder(node.State), CancellationToken.None);
        return await client.StreamAsync(HttpMethod.Get, "/v1/log?type=market.").Select(line => line["event"]!).ToListAsync();
    }
}
