using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;

namespace EdgeNode.Services.Ai;

/// <summary>The models that this node can reach, its own included.</summary>
public sealed partial class MeshModels(BusClient bus)
{
    /// <summary>Each model once, with a node that has it.</summary>
    public async Task<IReadOnlyList<(string Model, string Node)>> ListAsync(
        Principal principal, string capability, CancellationToken cancel)
    {
        var candidates = await bus.ListAsync(principal, capability, cancel);
        var offered = candidates.SelectMany(candidate => candidate.Offer.Choices("model")
            .Select(model => (Model: model.AsText() ?? "", Node: candidate.Provider.Name)));
        return [.. offered.Where(entry => entry.Model.Length > 0).DistinctBy(entry => entry.Model)];
    }

    /// <summary>
    /// The params that ask for a model by the name that a person typed. With none, or <c>auto</c>, the provider
    /// chooses.
    /// </summary>
    public async Task<JsonObject> ParamsAsync(
        Principal principal, string capability, string? typed, CancellationToken cancel)
    {
        if (typed is null or "" or "auto")
        {
            return [];
        }

        var offered = await ListAsync(principal, capability, cancel);
        var listed = ModelDiscovery.Resolve(typed, [.. offered.Select(entry => entry.Model)]);
        return new JsonObject { ["model"] = listed ?? typed };
    }
}
