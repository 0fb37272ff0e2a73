using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Overload;

/// <summary>
/// A shed that must stay within 96 MiB, and its owner's laptop, as processes of the native binary on loopback. The runtime is told of the
/// cap as a cgroup would tell it, and the peak resident size is checked, so the tests need no root.
/// </summary>
public abstract class CappedShed : IAsyncLifetime
{
    private const long CapKib = 96 * 1024;

    private readonly List<NodeProcess> _nodes = [];
    private readonly Xunit.Abstractions.ITestOutputHelper _output;

    protected CappedShed(Xunit.Abstractions.ITestOutputHelper output)
    {
        _output = output;
        (Shed, Laptop) = (Capped("shed", Loopback.FreePort()), Capped("laptop"));
    }

    /// <summary>With <c>LIMITS_QUICK</c> set, floods are shorter and the mail quota smaller.</summary>
    protected static bool Quick { get; } = Environment.GetEnvironmentVariable("LIMITS_QUICK") is { Length: > 0 };

    protected NodeProcess Shed { get; }

    protected NodeProcess Laptop { get; }

    public async Task InitializeAsync()
    {
        await Task.WhenAll(Shed.StartAsync(), Laptop.StartAsync());
        await Laptop.PairAsync(Shed);
    }

    public async Task DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            await node.DisposeAsync();
        }
    }

    protected NodeProcess Capped(string name, int beaconPort = 0)
    {
        _nodes.Add(new NodeProcess(name) { BeaconPort = beaconPort, Environment = { ["DOTNET_GCTotalPhysicalMemory"] = $"{CapKib * 1024:x}" } });
        return _nodes[^1];
    }

    protected async Task AssertTrafficFlowsAsync()
    {
        Assert.Equal("delivered", (await Laptop.JsonAsync("send", "shed", "Still there?", "--wait").WaitAsync(Wait.Patience)).Text("state"));
        Assert.Equal(7, (await Laptop.JsonAsync("call", "ping", """{"n":7}""", "--node", "shed").WaitAsync(Wait.Patience))["output"].Integer("n"));
    }

    protected void AssertWithinCap(params NodeProcess[] nodes) => Assert.All(nodes, node =>
    {
        var peak = node.Reading("status", "VmHWM");
        _output.WriteLine($"Peak RSS of {node.Name}: {peak / 1024.0:0.0} MiB");
        Assert.InRange(peak, 1, CapKib);
        Assert.DoesNotContain(nameof(OutOfMemoryException), node.Log, StringComparison.Ordinal);
    });
}
