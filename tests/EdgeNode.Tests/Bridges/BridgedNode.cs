using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Health;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests.Bridges;

internal static class BridgedNode
{
    /// <summary>Gives a node that has not started a clock that only the test moves.</summary>
    public static TestNode On(this TestNode node, FakeTimeProvider time)
    {
        node.Override = services => services.AddSingleton<TimeProvider>(time);
        return node;
    }

    /// <summary>Moves the clock in steps until the condition holds.</summary>
    public static Task AdvanceUntil(this FakeTimeProvider time, string what, TimeSpan step, Func<bool> condition) => Wait.Until(what, () =>
    {
        var holds = condition();
        time.Advance(holds ? TimeSpan.Zero : step);
        return holds;
    });

    /// <summary>Reloads with these settings, and checks that the node did not restart for it.</summary>
    public static async Task ReloadWithAsync(this TestNode node, string settings)
    {
        var starts = node.Starts;
        node.Settings = settings;
        node.SaveSettings();
        await node.JsonAsync("reload");
        Assert.Equal(starts, node.Starts);
    }

    public static HealthCondition? Condition(this TestNode node, string code) =>
        node.Get<HealthBoard>().Conditions.FirstOrDefault(condition => condition.Code == code);

    /// <summary>Offers a capability with a fixed output.</summary>
    /// <returns>The calls that it served.</returns>
    public static ConcurrentQueue<Call> Offer(this TestNode node, string name, Trust trust, JsonObject output)
    {
        ConcurrentQueue<Call> calls = [];
        node.Get<CapabilityRegistry>().Register(new CapabilityDescriptor(name, trust) { StopsOnHalt = true }, (call, _) =>
        {
            calls.Enqueue(call);
            return Task.FromResult(new CallResult(output.DeepClone()));
        });
        return calls;
    }
}
