using CsCheck;
using EdgeNode.Core;
using EdgeNode.Core.Storage;
using EdgeNode.Services.Search;
using Microsoft.Extensions.Logging.Abstractions;

namespace EdgeNode.Services.Tests.Search;

public sealed class SearchEngineTests : IDisposable
{
    private readonly Store _store = Store.InMemory();
    private readonly TopicEmbedder _embedder = new();
    private readonly SearchEngine _engine;

    public SearchEngineTests() =>
        _engine = SearchEngine.Open(_store, _embedder, TimeProvider.System, NullLogger.Instance);

    public void Dispose()
    {
        _engine.Dispose();
        _store.Dispose();
    }

    [Theory]
    [InlineData("Die Brücke über den Fluß", "brucke")]
    [InlineData("Die Brücke über den Fluß", "FLUSS")]
    [InlineData("Die Bru\u0308cke", "Brücke")]
    [InlineData("Suche Wasserkanister", "wasser")]
    [InlineData("Regen\u00adwasser", "regenwasser")]
    [InlineData("The \ufb01lters are boiling", "filter boiled")]
    [InlineData("雨水を煮沸して飲む", "煮沸")]
    [InlineData("Кипятите воду", "ВОДУ")]
    [InlineData("पानी उबालें", "पानी")]
    public async Task Words_are_found_however_they_were_typed(string text, string query)
    {
        Add("other", "Nothing of the kind");
        Add("wanted", text);
        Assert.Equal(["wanted"], await Find(query));
    }

    [Fact]
    public async Task Search_text_is_never_read_as_syntax()
    {
        Add("a", "salt and pepper");
        Add("b", "not near the heading");
        Assert.Equal(["a", "b"], (await Find("salt NOT pepper")).Order());
        Assert.Equal(["b"], await Find("heading:"));
        Assert.Empty(await Find("sa*"));

        string[] parts = ["\"", "*", "(", ")", " AND ", " OR ", "NEAR(", "^", "-", ":", "{", "\0", "'", "salt", "\u0301", "+", "水", "😀"];
        foreach (var query in Gen.OneOf(parts).Array[1, 8].Values(300))
        {
            await Find("x" + string.Concat(query));
        }
    }

    [Fact]
    public async Task A_passage_that_is_too_long_for_the_model_holds_up_no_other()
    {
        var embed = _embedder.Embed;
        (_embedder.Models, _embedder.Embed) = (["topics"], text => text.Length <= 300 ? embed(text) : throw EdgeNodeException.BadRequest("The input is too large."));
        Add("long", "ladder " + new string('x', 1000));
        Add("later", "a bike");

        await Wait.Until("both have vectors", async () => await Find("bicycle") is ["later", ..] && await Find("climb") is ["long", ..]);
    }

    [Fact]
    public async Task Common_words_do_not_drown_a_rare_one_and_a_filter_still_finds_common_ones()
    {
        Add("many", [.. Enumerable.Repeat("the pump is in the shed", 3000)]);
        Add("rare", "the gasket");
        Assert.Equal("rare", (await Find("where is the gasket"))[0]);
        Assert.NotEmpty((await _engine.SearchAsync("c", "the gasket", 5, document => document.Key == "many")).Hits);
    }

    [Fact]
    public async Task Meaning_is_added_when_a_model_appears_and_the_reply_says_which_was_used()
    {
        Add("bike", "A red bicycle");
        Add("ladder", "A long ladder");
        var before = await _engine.SearchAsync("c", "bike", 5);
        Assert.Equal("keywords", (string?)before.Describe([])["search"]);
        Assert.Empty(before.Hits);

        _embedder.Models = ["topics"];
        var after = await _engine.SearchAsync("c", "bike", 5);
        Assert.Equal("""{"search":"hybrid","embedding_model":"topics"}""", after.Describe([]).ToJsonString());
        Assert.Equal("bike", Assert.Single(after.Hits).Document.Key);
    }

    [Fact]
    public async Task Vectors_of_two_models_are_never_mixed()
    {
        Add("bike", "A red bicycle");
        Add("ladder", "A long ladder");
        _embedder.Models = ["first"];
        Assert.Equal(["bike"], await Find("bike"));

        var first = _embedder.Embed;
        (_embedder.Models, _embedder.Embed) = (["second"], text => [.. first(text).Reverse()]);
        Assert.Equal(["bike"], await Find("bike"));
        _embedder.Models = ["third", "second"];
        Assert.Equal("second", (await _engine.SearchAsync("c", "bike", 5)).Model);
    }

    [Fact]
    public async Task A_model_that_fails_or_answers_nonsense_leaves_the_words()
    {
        Add("bike", "A red bicycle");
        _embedder.Models = ["broken"];
        foreach (var embed in new Func<string, float[]>[] { _ => [float.NaN], _ => [], _ => throw EdgeNodeException.Unreachable("Gone.") })
        {
            _embedder.Embed = embed;
            var result = await _engine.SearchAsync("c", "bicycle", 5);
            Assert.Equal((1, null), (result.Hits.Count, result.Model));
            Assert.NotNull(result.Note);
        }
    }

    [Fact]
    public async Task The_short_list_holds_what_an_exact_scan_finds()
    {
        var random = new Random(7);
        var vectors = Enumerable.Range(0, 2010).Select(_ => Enumerable.Range(0, 384).Select(_ => random.NextSingle() - 0.5f).ToArray()).ToArray();
        (_embedder.Models, _embedder.Embed) = (["random"], text => vectors[int.Parse(text, System.Globalization.CultureInfo.InvariantCulture)]);
        Add("all", [.. Enumerable.Range(0, 2000).Select(i => $"{i}")]);
        await _engine.CatchUpAsync("c", Wait.Patience);

        double Dot(float[] a, float[] b) => a.Zip(b, (x, y) => x * y).Sum();
        for (var query = 2000; query < vectors.Length; query++)
        {
            var exact = Enumerable.Range(0, 2000).MaxBy(i => Dot(vectors[i], vectors[query]) / Math.Sqrt(Dot(vectors[i], vectors[i])));
            Assert.Contains(exact, (await _engine.SearchAsync("c", $"{query}", 3)).Hits.Select(hit => hit.Position));
        }
    }

    [Fact]
    public async Task A_replaced_or_removed_document_is_gone_and_collections_stay_apart()
    {
        _embedder.Models = ["topics"];
        _store.Write(db =>
        {
            SearchIndex.Begin(db, "elsewhere", new IndexedDocument("x", "", []));
            SearchIndex.Append(db, "elsewhere", "x", [new Passage("bicycle ladder")]);
        });
        Add("post", "bicycle");
        Assert.Equal(["post"], await Find("bicycle"));
        Add("post", "ladder");
        Assert.Empty(await Find("bicycle"));
        _store.Write(db => SearchIndex.Remove(db, "c", "post"));
        Assert.Empty(await Find("ladder"));
    }

    private void Add(string key, params string[] passages) => _store.Write(db =>
    {
        SearchIndex.Begin(db, "c", new IndexedDocument(key, "", []));
        SearchIndex.Append(db, "c", key, passages.Select(text => new Passage(text)));
    });

    private async Task<List<string>> Find(string query) => [.. (await _engine.SearchAsync("c", query, 5)).Hits.Select(hit => hit.Document.Key)];
}
