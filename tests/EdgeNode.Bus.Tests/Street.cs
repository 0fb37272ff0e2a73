using EdgeNode.Mail;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Bus.Tests;

/// <summary>Nodes with the real mesh, mailbox and bus, on a network in memory.</summary>
public abstract class Street : IAsyncLifetime
{
    private readonly List<MeshNode> _nodes = [];

    protected MemoryNetwork Network { get; } = new();

    public Task InitializeAsync() => Task.CompletedTask;

    public virtual async Task DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            await node.DisposeAsync();
        }
    }

    protected static CallRequest Request(string capability, string input = "{}") => new(CapabilityName.Expand(capability), StrictJson.ParseObject(input));

    protected static CapabilityDescriptor Capability(string name, Trust trust = Trust.Member) => new(CapabilityName.Expand(name), trust);

    protected static Task<CallResult> Echo(Call call, CancellationToken cancel) => Task.FromResult(new CallResult(call.Input.DeepClone()));

    protected static async Task<CallResult> Hang(Call call, CancellationToken cancel)
    {
        await Task.Delay(Timeout.Infinite, cancel);
        return new CallResult(null);
    }

    protected static async Task<EdgeNodeException> Refused(string code, string names, Task call)
    {
        var refusal = await Assert.ThrowsAnyAsync<EdgeNodeException>(() => call.WaitAsync(Wait.Patience));
        Assert.True(code == refusal.Code, $"Expected {code}, not {refusal.Code}: {refusal.Message}");
        Assert.Contains(names, refusal.Message, StringComparison.Ordinal);
        return refusal;
    }

    protected static async Task JoinAsync(Relation relation, params MeshNode[] nodes)
    {
        MeshNode.Introduce(relation, nodes);
        foreach (var other in nodes.Skip(1))
        {
            await nodes[0].LinkToAsync(other);
        }
    }

    protected MeshNode Named(string name) => _nodes.Single(node => node.Host == name);

    /// <param name="offer">Registers the node's capabilities, at each start.</param>
    protected Task<MeshNode> StartAsync(string name, Action<CapabilityRegistry>? offer = null, BusSettings? settings = null, Action<IServiceCollection>? more = null)
    {
        var node = new MeshNode(Network, name, services =>
        {
            var registry = new CapabilityRegistry();
            offer?.Invoke(registry);
            services.AddMail(new MailOptions()).AddBus(settings).AddQueuedCalls().AddSingleton(registry);
            more?.Invoke(services);
        });
        _nodes.Add(node);
        return node.StartAsync();
    }
}

internal static class Calling
{
    public static Task<CallResult> CallAsync(this MeshNode node, CallRequest request, CancellationToken cancel = default) =>
        node.Get<BusClient>().CallAsync(Principal.Operator, request, cancel);

    public static string ServedBy(this CallResult result) => result.Meta.Text("served_by_name");
}
