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

    /// <summary>Takes the root key off the founder, as the manual advises.</summary>
    public static async Task<string> PutRootKeyAwayAsync(this NodeProcess founder, Neighbourhood street)
    {
        await founder.JsonAsync("root", "export", street.Drawer["root.key"], "--remove");
        return street.Drawer["root.key"];
    }

    public static async Task MoveToAsync(this NodeProcess administrator, NodeProcess host) =>
        await administrator.JsonAsync("join", (await host.JsonAsync("invite", await administrator.IdAsync())).Text("invite"), "--bring");

    /// <returns>The new community.</returns>
    public static async Task<string> LeaveAsync(this NodeProcess administrator) => (await administrator.JsonAsync("leave", "--release-root", "--yes")).Text("community");

    public static Task EntersAsync(this NodeProcess device, string community) =>
        Wait.Until($"{device.Name} has followed", async () => (await device.JsonAsync("status")).Text("community") == community);

    /// <summary>Waits until the board takes orders from the node.</summary>
    public static Task ManagesAsync(this NodeProcess administrator, NodeProcess board) =>
        Wait.Until($"{administrator.Name} manages {board.Name}", async () => (await administrator.RunAsync("status", "--node", board.Name)).ExitCode == 0);

    /// <summary>Waits until the node has a member, or a former one, whose field is so.</summary>
    public static Task HasAsync(this NodeProcess node, string member, string field, JsonNode value) => Wait.Until(
        $"{node.Name} has {member} with {field} {value}", async () => JsonNode.DeepEquals((await node.MemberAsync(member))?[field], value));

    /// <summary>Raises the node's Lamport value, so that its next act sorts after those that others write meanwhile.</summary>
    public static async Task PostAsync(this NodeProcess node, int times)
    {
        for (var i = 0; i < times; i++)
        {
            await node.JsonAsync("call", "market.post", $$"""{"client_id":"{{node.Name}}{{i}}","category":"offer","title":"Seedlings, tray {{i}}"}""");
        }
    }

    public static async Task RefusesAsync(this NodeProcess node, string because, params string[] arguments)
    {
        var outcome = await node.RunAsync(arguments);
        Assert.Contains(because, outcome.Error, StringComparison.Ordinal);
        Assert.Equal(1, outcome.ExitCode);
    }
}
