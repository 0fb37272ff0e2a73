using EdgeNode.Core;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Tests.Search;

/// <summary>Stands in for a model: each dimension is a topic, and a text's value there is how many of the topic's words it has.</summary>
internal sealed class TopicEmbedder : IEmbedder
{
    private static readonly string[][] Topics = [["bicycle", "bike"], ["water", "drink"], ["ladder", "climb"]];

    public IReadOnlyList<string> Models { get; set; } = [];

    public Func<string, float[]> Embed { get; set; } =
        text => [.. Topics.Select(words => (float)words.Count(word => text.Contains(word, StringComparison.OrdinalIgnoreCase)))];

    public ValueTask<IReadOnlyList<string>> ModelsAsync(CancellationToken stop) => new(Models);

    public Task<float[][]> EmbedAsync(string model, IReadOnlyList<string> texts, CancellationToken stop) => Models.Contains(model)
        ? Task.FromResult(texts.Select(Embed).ToArray())
        : throw EdgeNodeException.NotFound($"No node offers {model}.");
}
