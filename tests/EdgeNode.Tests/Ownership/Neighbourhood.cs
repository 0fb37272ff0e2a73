using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>
/// The processes of one test, which hear one another's beacons. The tests of this folder use nothing but commands and ports,
/// so <c>EDGENODE_BINARY</c> can point them at any build.
/// </summary>
internal sealed class Neighbourhood : IAsyncDisposable
{
    private readonly int _beaconPort = Loopback.FreePort();
    private readonly List<NodeProcess> _nodes = [];

    /// <summary>For what a person keeps away from the nodes, such as the root key.</summary>
    public TempFolder Drawer { get; } = new();

    public Task<NodeProcess> StartAsync(string name, string settings = "")
    {
        var node = new NodeProcess(name, settings) { BeaconPort = _beaconPort };
        _nodes.Add(node);
        return node.StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask()));
        Drawer.Dispose();
    }
}

internal static class Neighbours
{
    public static async Task<string> IdAsync(this NodeProcess node) => (await node.JsonAsync("status")).Text("id");

    /// <summary>The member of that name, also a former one; null if the node knows none.</summary>
    public static async Task<JsonNode?> MemberAsync(this NodeProcess node, string name) =>
        (await node.JsonAsync("members", "--all")).AsArray().LastOrDefault(member => member.Text("name") == name);

    /// <summary>Waits until the node lists these members in good standing, and no others.</summary>
    public static Task ListsAsync(this NodeProcess node, params string[] names) => Wait.Until(
        $"{node.Name} lists {string.Join(", ", names)}",
        async () => (await node.JsonAsync("members")).AsArray().Select(member => member.Text("name")).Order().SequenceEqual(names.Order()));

    public static async Task RefusesAsync(this NodeProcess node, string because, params string[] arguments)
    {
        var outcome = await node.RunAsync(arguments);
        Assert.Contains(because, outcome.Error, StringComparison.Ordinal);
        Assert.Equal(1, outcome.ExitCode);
    }
}
