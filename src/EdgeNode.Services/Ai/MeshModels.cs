using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;

namespace EdgeNode.Services.Ai;

/// <summary>The models that this node can reach, its own included.</summary>
public sealed class MeshModels(BusClient bus)
{
    /// <summary>Each model once, with a node that has it.</summary>
    public async Task<IReadOnlyList<(string Model, string Node)>> ListAsync(string capability, CancellationToken cancel) =>
    [
        .. (await bus.ListAsync(capability, cancel))
            .SelectMany(candidate => candidate.Offer.Choices("model").Select(model => (Model: model.AsText() ?? "", Node: candidate.Provider.Name)))
            .Where(entry => entry.Model.Length > 0)
            .DistinctBy(entry => entry.Model),
    ];

    /// <summary>The params that ask for a model by the name that a person typed. With none, or <c>auto</c>, the provider chooses.</summary>
    public async Task<JsonObject> ParamsAsync(string capability, string? typed, CancellationToken cancel) => typed is null or "" or "auto"
        ? []
        : new() { ["model"] = ModelDiscovery.Resolve(typed, [.. (await ListAsync(capability, cancel)).Select(entry => entry.Model)]) ?? typed };
}
