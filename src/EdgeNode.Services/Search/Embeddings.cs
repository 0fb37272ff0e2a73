using EdgeNode.Core;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Search;

/// <summary>
/// Gives passages their vectors whenever a model is on offer, however long after they were indexed. A collection holds the vectors
/// of one model, and changes it only when that one is gone and another is there.
/// </summary>
internal sealed class Embeddings(Store store, IEmbedder embedder, TaskGroup tasks, CancellationToken stop)
{
    public const int MaxDimensions = 8192;

    private const int Batch = 16;
    private const int MaxTextLength = 4000;
    private const int ShortEnough = 128;

    private readonly Dictionary<string, Task<string?>> _running = [];

    /// <summary>Joins the work in progress, or starts it.</summary>
    /// <returns>Why it stopped short, or null.</returns>
    public Task<string?> CatchUpAsync(string collection)
    {
        lock (_running)
        {
            foreach (var (finished, _) in _running.Where(work => work.Value.IsCompleted).ToList())
            {
                _running.Remove(finished);
            }

            if (!_running.TryGetValue(collection, out var running))
            {
                running = RunAsync(collection);
                _running[collection] = running;
                tasks.Add("Embedding", running);
            }

            return running;
        }
    }

    public async Task<float[][]> EmbedAsync(string model, IReadOnlyList<string> texts, CancellationToken cancel)
    {
        var vectors = await embedder.EmbedAsync(model, [.. texts.Select(text => Shorten(text, MaxTextLength))], cancel);
        return vectors.Length == texts.Count
            && Array.TrueForAll(vectors, vector => vector.Length is > 0 and <= MaxDimensions
                && vector.Length == vectors[0].Length && Array.TrueForAll(vector, float.IsFinite))
            ? vectors
            : throw new EdgeNodeException(ErrorCodes.InternalError, $"The model {model} did not answer with one vector for each text.");
    }

    private static string Shorten(string text, int length) => text.Length <= length ? text : text[..(char.IsHighSurrogate(text[length - 1]) ? length - 1 : length)];

    private static List<(long Id, string Text)> Pending(Db db, CollectionState state, long after) => db.Query(
        "SELECT id FROM search_passages WHERE id > ?1 AND id <= ?2 ORDER BY id LIMIT ?3",
        row => row.GetInt64(0),
        Math.Max(after, PassageId.FirstOf(state.Id)), PassageId.LastOf(state.Id), Batch)
        .ConvertAll(id => (id, InContext(SearchIndex.Hit(db, id, 0))));

    private static string InContext(SearchHit hit) =>
        string.Join('\n', new[] { hit.Document.Title, hit.Passage.Section, hit.Passage.Text }.Where(part => part is { Length: > 0 }).Distinct());

    private static void Save(Db db, CollectionState state, string model, List<(long Id, string Text)> batch, float[][] vectors)
    {
        if (state.Model != model || state.Dimensions != vectors[0].Length)
        {
            db.Execute("DELETE FROM search_vectors WHERE passage BETWEEN ?1 AND ?2", PassageId.FirstOf(state.Id), PassageId.LastOf(state.Id));
            db.Execute("UPDATE search_collections SET model = ?2, dimensions = ?3, embedded_up_to = 0 WHERE id = ?1", state.Id, model, vectors[0].Length);
        }

        // A model that changed its size under the same name starts again from the first passage.
        if (state.Model != model || state.Dimensions == vectors[0].Length)
        {
            foreach (var ((passage, _), vector) in batch.Zip(vectors))
            {
                db.Execute(
                    """
                    INSERT OR REPLACE INTO search_vectors (passage, vector)
                    SELECT id, ?2 FROM search_passages WHERE id = ?1
                    """,
                    passage, VectorSearch.Quantise(vector));
            }

            db.Execute("UPDATE search_collections SET embedded_up_to = ?2 WHERE id = ?1", state.Id, batch[^1].Id);
        }

        SearchIndex.Touch(db, state.Id);
    }

    /// <summary>
    /// A server refuses a whole batch for one text that is too long for its model, which would hold up every later passage for good.
    /// So a refused batch is halved, and a refused text is cut.
    /// </summary>
    private async Task<float[][]> EmbedWhatFitsAsync(string model, string[] texts)
    {
        try
        {
            return await EmbedAsync(model, texts, stop);
        }
        catch (EdgeNodeException e) when (e.Code is ErrorCodes.BadRequest or ErrorCodes.InternalError && texts is not [{ Length: <= ShortEnough }])
        {
            float[][] vectors = texts is [var text]
                ? await EmbedWhatFitsAsync(model, [Shorten(text, text.Length / 2)])
                : [.. await EmbedWhatFitsAsync(model, texts[..(texts.Length / 2)]), .. await EmbedWhatFitsAsync(model, texts[(texts.Length / 2)..])];
            if (Array.Exists(vectors, vector => vector.Length != vectors[0].Length))
            {
                throw;
            }

            return vectors;
        }
    }

    private async Task<string?> RunAsync(string collection)
    {
        try
        {
            while (await embedder.ModelsAsync(stop) is [var preferred, ..] models && store.Read(db => SearchIndex.State(db, collection)) is { } state)
            {
                var model = models.Contains(state.Model) ? state.Model! : preferred;
                var batch = store.Read(db => Pending(db, state, model == state.Model ? state.EmbeddedUpTo : 0));
                if (batch.Count == 0)
                {
                    break;
                }

                var vectors = await EmbedWhatFitsAsync(model, [.. batch.Select(passage => passage.Text)]);
                await store.WriteAsync(db =>
                {
                    // The collection may have been dropped, and even made again, while the model worked.
                    if (SearchIndex.State(db, collection) is { } now && now with { Revision = state.Revision } == state)
                    {
                        Save(db, state, model, batch, vectors);
                    }
                });
            }

            return null;
        }
        catch (Exception e) when (e is EdgeNodeException or OperationCanceledException or ObjectDisposedException)
        {
            return e.Message;
        }
    }
}
