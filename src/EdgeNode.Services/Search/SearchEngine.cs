using System.Collections.Concurrent;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Services.Search;

/// <summary>Searches a collection by its words on any node, and by meaning too while a full node offers embeddings.</summary>
public sealed partial class SearchEngine : IHostedService, IDisposable
{
    public const int MaxQueryLength = 2000;

    private const double MeaningWeight = 0.7;

    /// <summary>Below this cosine a passage that shares no word with the query is noise, not a weak answer.</summary>
    private const double MinCosine = 0.1;

    private static readonly TimeSpan CatchUpPatience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan QueryPatience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan KeepWarm = TimeSpan.FromMinutes(5);

    private readonly Store _store;
    private readonly IEmbedder _embedder;
    private readonly TimeProvider _time;
    private readonly Embeddings _embeddings;
    private readonly CancellationTokenSource _stop = new();
    private readonly ConcurrentDictionary<long, Warm> _warm = new();
    private readonly TaskGroup _tasks;
    private readonly Lock _lock = new();
    private ITimer? _cool;

    private SearchEngine(Store store, IEmbedder embedder, TimeProvider time, ILogger log)
    {
        _store = store;
        _embedder = embedder;
        _time = time;
        _tasks = new TaskGroup(log);
        _embeddings = new Embeddings(store, embedder, _tasks, _stop.Token);
    }

    /// <summary>Migrates the index. Whoever opens the engine stops it, which waits for the embedding.</summary>
    public static SearchEngine Open(Store store, IEmbedder embedder, TimeProvider time, ILogger log)
    {
        SearchIndex.Migrate(store);
        return new SearchEngine(store, embedder, time, log);
    }

    /// <summary>Embeds what lacks a vector. The work goes on after the patience has run out.</summary>
    /// <returns>Why some passages still lack one, or null.</returns>
    public async Task<string?> CatchUpAsync(string collection, TimeSpan patience, CancellationToken stop = default)
    {
        try
        {
            return await _embeddings.CatchUpAsync(collection).WaitAsync(patience, _time, stop);
        }
        catch (TimeoutException)
        {
            return "Some text is still being embedded, and is found only by its words until then.";
        }
    }

    /// <returns>The best passages first; none when there is no such collection.</returns>
    public async Task<SearchResult> SearchAsync(
        string collection, string query, int count, Func<IndexedDocument, bool>? filter = null, CancellationToken stop = default)
    {
        if (string.IsNullOrWhiteSpace(query) || query.EnumerateRunes().Count() > MaxQueryLength)
        {
            throw EdgeNodeException.BadRequest($"'query' must have from 1 to {MaxQueryLength} characters.");
        }

        var meaning = await UnderstandAsync(collection, query, stop);
        PostponeCooling();
        return _store.Read(db => SearchIndex.State(db, collection) is { } state
            ? Search(db, state, query, count, filter, meaning)
            : new SearchResult([], null, null));
    }

    Task IHostedService.StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Dispose();
        return _tasks.StopAsync(cancellationToken);
    }

    public void Dispose()
    {
        _stop.Cancel();
        lock (_lock)
        {
            _cool?.Dispose();
        }
    }

    /// <summary>What searches keep in memory goes a while after the last of them.</summary>
    private void PostponeCooling()
    {
        lock (_lock)
        {
            if (_stop.IsCancellationRequested)
            {
                return;
            }

            _cool ??= _time.CreateTimer(_ => _warm.Clear(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            _cool.Change(KeepWarm, Timeout.InfiniteTimeSpan);
        }
    }

    private async Task<Meaning> UnderstandAsync(string collection, string query, CancellationToken stop)
    {
        if (await _embedder.ModelsAsync(stop) is [])
        {
            return new Meaning(null, null, "No node offers embeddings right now.");
        }

        var note = await CatchUpAsync(collection, CatchUpPatience, stop);
        if (_store.Read(db => SearchIndex.State(db, collection))?.Model is not { } model)
        {
            return new Meaning(null, null, note);
        }

        using var deadline = new Deadline(QueryPatience, _time, stop);
        try
        {
            return new Meaning(model, (await _embeddings.EmbedAsync(model, [query], deadline.Token))[0], note);
        }
        catch (Exception e) when (e is EdgeNodeException || (e is OperationCanceledException && deadline.Passed))
        {
            return new Meaning(null, null, deadline.Passed ? $"The model {model} did not answer in time." : e.Message);
        }
    }

    private SearchResult Search(Db db, CollectionState state, string query, int count, Func<IndexedDocument, bool>? filter, Meaning meaning)
    {
        if (!_warm.TryGetValue(state.Id, out var warm) || warm.Revision != state.Revision)
        {
            var passages = db.Number("SELECT sum(passages) FROM search_documents WHERE collection = ?1", state.Id) ?? 0;
            _warm[state.Id] = warm = new Warm(state.Revision, new KeywordSearch(state.Id, passages));
        }

        filter ??= SearchIndex.HasDraft(db, state.Id) ? _ => true : null;
        var documents = filter is null ? null : SearchIndex.DocumentsWhere(db, state.Id, filter);
        Func<long, bool>? allowed = documents is null ? null : passage => documents.Contains(PassageId.DocumentOf(passage));
        var scores = warm.Keywords.Find(db, query, count + 40, allowed ?? (_ => true));
        var comparable = meaning.Vector?.Length == state.Dimensions && meaning.Model == state.Model;
        if (comparable)
        {
            warm.Vectors ??= new VectorSearch(db, state.Id, state.Dimensions);
            foreach (var (passage, cosine) in warm.Vectors.Find(db, meaning.Vector!, scores.Keys, allowed))
            {
                if (scores.TryGetValue(passage, out var words) || cosine >= MinCosine)
                {
                    scores[passage] = (MeaningWeight * Math.Max(0, cosine)) + ((1 - MeaningWeight) * words);
                }
            }
        }

        var hits = scores.OrderByDescending(score => score.Value).ThenBy(score => score.Key).Take(count);
        return new SearchResult(
            [.. hits.Select(hit => SearchIndex.Hit(db, hit.Key, Math.Round(hit.Value, 4)))],
            comparable ? meaning.Model : null,
            meaning.Note ?? (comparable || meaning.Model is null ? null : $"The vectors of {meaning.Model} no longer fit the stored ones."));
    }

    private sealed record Meaning(string? Model, float[]? Vector, string? Note);

    private sealed record Warm(long Revision, KeywordSearch Keywords)
    {
        public VectorSearch? Vectors { get; set; }
    }
}
