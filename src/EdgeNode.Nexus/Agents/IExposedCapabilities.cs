using System.Text.Json.Nodes;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>The capabilities that strangers may invoke.</summary>
public interface IExposedCapabilities
{
    IReadOnlyList<string> Names { get; }

    /// <summary>Runs one, and returns its output. Anything that is not exposed is <c>not_found</c>, whether or not it exists.</summary>
    /// <param name="progress">Takes the steps before the output, if the caller wants a stream.</param>
    Task<JsonNode?> InvokeAsync(PeerId caller, string name, JsonNode? input, Func<InvokeEvent, ValueTask>? progress, CancellationToken cancel);
}
