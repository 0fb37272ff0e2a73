using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Community;

/// <summary>The nodes of one test, which hear one another's beacons.</summary>
internal sealed class Nodes : IAsyncDisposable
{
    private readonly int _beaconPort = Loopback.FreePort();
    private readonly List<TestNode> _all = [];

    public static async Task<JsonNode?> MemberAsync(TestNode node, TestNode other) =>
        (await node.JsonAsync("members")).AsArray().FirstOrDefault(member => member.Text("id") == other.Id.ToString());

    public static Task MembersAreAsync(TestNode node, params string[] names) => Wait.Until(
        $"{node.Name} lists {string.Join(", ", names)}",
        async () => (await node.JsonAsync("members")).AsArray().Select(member => member.Text("name")).Order().SequenceEqual(names.Order()));

    public static async Task RefusedAsync(TestNode node, string because, params string[] arguments)
    {
        var outcome = await node.RunAsync(arguments);
        Assert.Contains(because, outcome.Error, StringComparison.Ordinal);
        Assert.Equal(1, outcome.ExitCode);
    }

    public Task<TestNode> StartAsync(string name, string settings = "")
    {
        _all.Add(new TestNode(name, settings) { BeaconPort = _beaconPort });
        return _all[^1].StartAsync();
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(_all.Select(node => node.DisposeAsync().AsTask()));
}
