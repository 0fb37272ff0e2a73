using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mesh.Tests;

/// <summary>Nodes on one network in memory, which end with the test.</summary>
public abstract class Lan : IAsyncLifetime
{
    private readonly List<MeshNode> _nodes = [];

    protected static Operation Echo { get; } = new(Channel.Compute, "echo");

    protected MemoryNetwork Network { get; } = new();

    /// <summary>The clock of the nodes made from now on.</summary>
    protected TimeProvider Time { get; set; } = TimeProvider.System;

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            await node.DisposeAsync();
        }
    }

    protected static async Task AssertEchoesAsync(Link link) =>
        Assert.Equal("hello"u8.ToArray(), (await link.RequestAsync(Echo, "hello"u8.ToArray()).WaitAsync(Wait.Patience)).ToArray());

    protected async Task<MeshNode> NodeAsync(string name, Func<MeshSettings, MeshSettings>? settings = null, MeshNode? cloneOf = null)
    {
        var node = new MeshNode(Network, name) { Time = Time, Identity = cloneOf?.Identity ?? Core.Keys.Identity.Generate() };
        node.Settings = settings?.Invoke(node.Settings) ?? node.Settings;
        _nodes.Add(node);
        await node.StartAsync();
        node.Get<LinkRouter>().OnRequest(Echo, Access.Member, (_, payload, _) => new(payload));
        return node;
    }

    protected async Task<(MeshNode A, MeshNode B, Link Link)> PairAsync(Relation relation = Relation.Own)
    {
        var (a, b) = (await NodeAsync("a"), await NodeAsync("b"));
        MeshNode.Introduce(relation, a, b);
        return (a, b, await a.LinkToAsync(b));
    }

    /// <summary>Lets virtual time pass, a step at a time, until the condition holds.</summary>
    protected Task PassTimeUntil(string what, Func<bool> condition, double stepSeconds = 2) => Wait.Until(what, () =>
    {
        if (condition())
        {
            return true;
        }

        ((FakeTimeProvider)Time).Advance(TimeSpan.FromSeconds(stepSeconds));
        return false;
    });
}
