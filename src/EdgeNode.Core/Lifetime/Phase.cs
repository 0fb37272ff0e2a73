using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Core.Lifetime;

/// <summary>
/// A named step of a node's start. Its parts start in the order of the list, and stop in the reverse order.
/// </summary>
/// <param name="parts">Services, each an <see cref="IPart"/>, a hosted service, or both.</param>
public sealed class Phase(string name, params IReadOnlyList<Type> parts)
{
    public string Name => name;

    public IReadOnlyList<Type> Parts => parts;

    /// <summary>Makes the parts. None is attached or started yet.</summary>
    public PhaseRun Prepare(IServiceProvider services) => new(name, [.. parts.Select(services.GetRequiredService)]);
}
