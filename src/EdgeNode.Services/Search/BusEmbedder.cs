using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Services.Search;

/// <summary>Embeds on this node or a member. A bridge's provider is never asked: the community's text stays within it.</summary>
/// <remarks>The index is the node's own, so it calls as the node, whoever searches.</remarks>
public sealed class BusEmbedder(BusClient bus) : IEmbedder
{
    private const string Capability = "embed.text";

    public async ValueTask<IReadOnlyList<string>> ModelsAsync(CancellationToken stop) =>
        [.. (await OffersAsync(stop)).Select(offer => offer.Model).Distinct()];

    public async Task<float[][]> EmbedAsync(string model, IReadOnlyList<string> texts, CancellationToken stop)
    {
        var request = new CallRequest(Capability, new JsonObject { ["texts"] = texts.ToJsonArray() }) { Params = new JsonObject { ["model"] = model } };
        var failure = EdgeNodeException.NotFound($"No node offers the embedding model {model} right now.");
        foreach (var (node, _) in (await OffersAsync(stop)).Where(offer => offer.Model == model).Distinct())
        {
            try
            {
                var result = await bus.CallAsync(Principal.Node, request with { Node = node }, stop);
                var vectors = result.Output.Array("embeddings");
                return [.. vectors.Select(vector => (vector as JsonArray ?? []).Select(value => (float)(value.AsNumber() ?? double.NaN)).ToArray())];
            }
            catch (EdgeNodeException e)
            {
                failure = e;
            }
        }

        throw failure;
    }

    private async ValueTask<IEnumerable<(NodeId Node, string Model)>> OffersAsync(CancellationToken stop) =>
        from candidate in await bus.ListAsync(Principal.Node, Capability, stop)
        where candidate.Provider.Kind != ProviderKind.Foreign
        from model in candidate.Offer.Choices("model").Select(choice => choice.AsText()).OfType<string>()
        select (NodeId.Parse(candidate.Provider.Key), model);
}
