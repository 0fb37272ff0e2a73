using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Market;

/// <summary>Searches the open posts. They are indexed when someone searches, so syncing the log stays quick and a board that never does pays nothing.</summary>
internal sealed class MarketSearch(Store store, MarketView view, SearchEngine engine)
{
    private const string Collection = "market";
    private const int PerWrite = 200;

    private readonly Turns<bool> _turns = new();

    public async Task<(SearchResult Result, List<(Post Post, double Score)> Posts)> FindAsync(string query, int count, string? category, CancellationToken cancel)
    {
        await CatchUpAsync(cancel);
        var result = await engine.SearchAsync(Collection, query, count, category is null ? null : post => post.Metadata.Text("category") == category, cancel);
        return (result, [.. result.Hits.SelectMany(hit => view.Find(hit.Document.Key.Split(' ')[0]).Where(post => post.Key == hit.Document.Key).Select(post => (post, hit.Score)))]);
    }

    private static void Index(Db db, string key, long? now)
    {
        var parts = key.Split(' ');
        var (id, author) = (parts[0], NodeId.Parse(parts[1]));
        var post = db.First(
            $"{MarketView.Select} WHERE {MarketView.IsOpen} AND id = ?2 AND author = ?3",
            MarketView.Read, now, id, author);
        db.Execute("UPDATE market_posts SET indexed = ?3 WHERE id = ?1 AND author = ?2", id, author, post is not null);
        if (post is null)
        {
            SearchIndex.Remove(db, Collection, key);
            return;
        }

        var title = post.Fields.Text("title");
        string?[] rest = [post.Fields["body"].AsText(), string.Join(' ', post.Tags), post.Fields["location"]?["label"].AsText()];
        var text = string.Join('\n', rest.Where(part => part is { Length: > 0 }).DefaultIfEmpty(title));
        SearchIndex.Begin(db, Collection, new IndexedDocument(key, title, new JsonObject { ["category"] = post.Category }));
        SearchIndex.Append(db, Collection, key, [new Passage(text)]);
    }

    private async Task CatchUpAsync(CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        var now = view.Now;
        var stale = store.Read(db =>
        {
            var open = db.Query(
                $"SELECT id, author, indexed FROM market_posts p WHERE {MarketView.IsOpen}",
                row => (Key: $"{row.GetString(0)} {row.GetNodeId(1)}", Indexed: row.GetBoolean(2)),
                now);
            return SearchIndex.Keys(db, Collection).Except(open.Select(post => post.Key)).Concat(open.Where(post => !post.Indexed).Select(post => post.Key)).ToList();
        });
        foreach (var keys in stale.Chunk(PerWrite))
        {
            cancel.ThrowIfCancellationRequested();
            await store.WriteAsync(db => Array.ForEach(keys, key => Index(db, key, now)));
        }
    }
}
