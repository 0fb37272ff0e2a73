using System.Text.Json.Nodes;
using EdgeNode.Bus;

namespace EdgeNode.Services.Ai;

public sealed partial class MeshModels
{
    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<IReadOnlyList<(string Model, string Node)>> ListAsync(string capability, CancellationToken cancel) =>
        ListAsync(Principal.Node, capability, cancel);

    [Obsolete("Use the overload that takes a Principal. This one acts as Principal.Node.")]
    public Task<JsonObject> ParamsAsync(string capability, string? typed, CancellationToken cancel) =>
        ParamsAsync(Principal.Node, capability, typed, cancel);
}
