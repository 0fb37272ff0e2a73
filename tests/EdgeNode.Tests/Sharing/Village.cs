using System.Text.Json.Nodes;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Sharing;

/// <summary>A founder's study, the shed that is paired with it, and a neighbour who was invited. Tests take turns in it.</summary>
public sealed class Village : IAsyncLifetime, IDisposable
{
    private readonly TempFolder _folder = new();

    internal TestNode Study { get; } = new("study");

    internal TestNode Shed { get; } = new("shed");

    internal TestNode Neighbour { get; } = new("neighbour", "[files]\nquota_mib = 8");

    public async Task InitializeAsync()
    {
        await Task.WhenAll(Study.StartAsync(), Shed.StartAsync(), Neighbour.StartAsync());
        await Study.PairAsync(Shed);
        await Study.InviteAsync(Neighbour);
        await UntilLinkedAsync();
    }

    public async Task DisposeAsync() => await Task.WhenAll(Study.DisposeAsync().AsTask(), Shed.DisposeAsync().AsTask(), Neighbour.DisposeAsync().AsTask());

    public void Dispose() => _folder.Dispose();

    internal static byte[] Noise(int length, int seed)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    /// <returns>The output.</returns>
    internal static async Task<JsonNode> CallAsync(TestNode caller, TestNode provider, string capability, JsonObject input) =>
        (await caller.JsonAsync("call", capability, input.ToJsonString(), "--node", provider.Name))["output"]!;

    internal async Task UntilLinkedAsync()
    {
        await ToolShed.UntilServedAsync(Neighbour, Shed);
        await ToolShed.UntilServedAsync(Neighbour, Study);
        await ToolShed.UntilServedAsync(Shed, Study);
    }

    /// <summary>A path among the user's own files.</summary>
    internal string PathOf(string name) => _folder[name];

    internal string Save(string name, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.WriteAllBytes(PathOf(name), content);
        return PathOf(name);
    }

    internal string Save(string name, string text) => Save(name, System.Text.Encoding.UTF8.GetBytes(text));
}

[CollectionDefinition(nameof(Village))]
public sealed class Villagers : ICollectionFixture<Village>;
