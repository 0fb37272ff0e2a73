using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Tests.Bus;

/// <summary>A shed with a virtual relay, tools and an HTTPS listener, its owner's laptop, and a neighbour who is a member.</summary>
public sealed class ToolShed : IAsyncLifetime, IDisposable
{
    private readonly TempFolder _folder = new();

    public ToolShed() => Shed = new TestNode("shed", $$"""
        board = "virtual"
        [bus]
        https_listen = "127.0.0.1:{{HttpsPort}}"
        [tools.water]
        command = ["/usr/bin/tee", "-a", "{{_folder["watered"]}}"]
        description = "Water the beans"
        [tools.gate]
        command = ["/bin/echo", "open"]
        [tools.weather]
        command = ["/bin/cat"]
        allow = "member"
        """);

    internal int HttpsPort { get; } = Loopback.FreePort();

    internal TestNode Shed { get; }

    internal TestNode Laptop { get; } = new("laptop");

    internal TestNode Neighbour { get; } = new("neighbour");

    public async Task InitializeAsync()
    {
        await Task.WhenAll(Shed.StartAsync(), Laptop.StartAsync(), Neighbour.StartAsync());
        await Laptop.PairAsync(Shed);
        await UntilServedAsync(Laptop, Shed);
        await InviteAsync(Neighbour);
    }

    public async Task DisposeAsync() => await Task.WhenAll(Shed.DisposeAsync().AsTask(), Laptop.DisposeAsync().AsTask(), Neighbour.DisposeAsync().AsTask());

    public void Dispose() => _folder.Dispose();

    /// <summary>Waits for a direct link, since the move to one from a relay ends the calls that are under way.</summary>
    internal static Task UntilServedAsync(TestNode caller, TestNode provider) => Wait.Until(
        $"{provider.Name} serves {caller.Name}",
        async () => !provider.Get<Mesh.IMembership>().AwaitsSync && caller.Get<LinkManager>().Find(provider.Id) is { Via: null }
            && (await caller.RunAsync("call", "ping", "--node", provider.Name)).ExitCode == 0);

    internal async Task InviteAsync(TestNode guest)
    {
        await Laptop.InviteAsync(guest);
        await UntilServedAsync(guest, Shed);
    }

    /// <summary>How often the water tool ran with this mark in its input.</summary>
    internal int Waterings(string mark) =>
        File.Exists(_folder["watered"]) ? File.ReadLines(_folder["watered"]).Count(line => JsonNode.Parse(line)!["mark"].AsText() == mark) : 0;
}

[CollectionDefinition(nameof(ToolShed))]
public sealed class ToolShedUsers : ICollectionFixture<ToolShed>;
