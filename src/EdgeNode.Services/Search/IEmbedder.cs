namespace EdgeNode.Services.Search;

/// <summary>Whoever turns text into vectors: a full node of the community.</summary>
public interface IEmbedder
{
    /// <summary>The models on offer right now, the preferred one first.</summary>
    ValueTask<IReadOnlyList<string>> ModelsAsync(CancellationToken stop);

    /// <returns>One vector per text, all from that model.</returns>
    /// <exception cref="Core.EdgeNodeException">Nobody could do it.</exception>
    Task<float[][]> EmbedAsync(string model, IReadOnlyList<string> texts, CancellationToken stop);
}
