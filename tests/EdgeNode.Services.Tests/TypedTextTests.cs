using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Ai;
using EdgeNode.Services.Files;
using EdgeNode.Services.Market;
using EdgeNode.Services.Rag;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Tests;

/// <summary>Names in either of Unicode's spellings, and limits on characters.</summary>
public sealed class TypedTextTests : IDisposable
{
    private const string Composed = "K\u00fcche", Decomposed = "Ku\u0308che";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_corpus_and_its_filters_are_found_in_either_spelling()
    {
        await using var node = await StartAsync();
        var document = new JsonObject { ["text"] = "Salt", ["metadata"] = new JsonObject { [Composed] = Composed } };
        await node.CallAsync("rag.ingest", document, Decomposed);

        var query = new JsonObject { ["query"] = "salt", ["filter"] = new JsonObject { [Decomposed] = Decomposed } };
        var viewer = Principal.Session("tablet", SessionRole.View);
        var found = await node.CallAsync("rag.query", query, Corpora.Name(Composed), viewer);

        Assert.Single(found.Array("chunks"));
        await Assert.ThrowsAnyAsync<EdgeNodeException>(() => node.CallAsync("rag.ingest", document, Composed, viewer));
    }

    [Fact]
    public async Task A_document_replaces_its_namesake_in_the_other_spelling()
    {
        var store = Store.InMemory();
        var blobs = BlobStore.Open(store, _folder["files"], new FileSettings(KeepFreeBytes: 0));
        var corpora = Corpora.Open(store, blobs);
        foreach (var name in (string[])[Composed, Decomposed])
        {
            var content = new MemoryStream(System.Text.Encoding.UTF8.GetBytes($"About {name}"));
            var file = await blobs.AddAsync(content, $"{name}.txt", shared: true);
            await corpora.IngestAsync("house", file, new DocumentLabel(), replace: true, CancellationToken.None);
        }

        Assert.Single(corpora.Documents("house"));
    }

    [Fact]
    public async Task A_corpus_that_was_stored_in_single_Hangul_letters_keeps_its_documents()
    {
        const string Letters = "\u1112\u1161\u11ab";
        var store = Store.InMemory();
        var blobs = BlobStore.Open(store, _folder["files"], new FileSettings(KeepFreeBytes: 0));
        var file = await blobs.AddAsync(new MemoryStream("Salt"u8.ToArray()), "salt.txt", shared: true);
        await Corpora.Open(store, blobs).IngestAsync(Letters, file, new DocumentLabel(), false, CancellationToken.None);

        Assert.Single(Corpora.Open(store, blobs).Documents(Corpora.Name(Letters)));
    }

    [Fact]
    public void A_model_is_found_in_either_spelling() =>
        Assert.Equal($"{Composed}:latest", ModelDiscovery.Resolve(Decomposed, [$"{Composed}:latest"]));

    [Fact]
    public void A_title_that_is_too_long_only_by_its_emoji_is_told_how_they_count()
    {
        static JsonObject Read(int emoji) => PostFields.Read(new JsonObject { ["title"] = Emoji(emoji) });

        Assert.Equal(Emoji(100), Read(100).Text("title"));
        Assert.Equal(
            "'title' must be text of 1 to 200 characters. An emoji counts as two or more, so this has 400.",
            Assert.Throws<EdgeNodeException>(() => Read(200)).Message);
    }

    [Fact]
    public async Task A_query_counts_an_emoji_as_one_character()
    {
        await using var node = await StartAsync();
        Task SearchAsync(int emoji) => node.CallAsync("market.search", new JsonObject { ["query"] = Emoji(emoji) });

        await SearchAsync(SearchEngine.MaxQueryLength);
        await Assert.ThrowsAnyAsync<EdgeNodeException>(() => SearchAsync(SearchEngine.MaxQueryLength + 1));
    }

    private static string Emoji(int count) => string.Concat(Enumerable.Repeat("\U0001F345", count));

    private Task<MeshNode> StartAsync() => ServiceNode.StartAsync(
        services => services.AddFiles(_folder["files"], new FileSettings(KeepFreeBytes: 0)).AddRag().AddMarket());
}
