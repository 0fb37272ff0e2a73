using EdgeNode.Core.Json;
using EdgeNode.Tests.Ai;

namespace EdgeNode.Tests.Sharing;

/// <summary>A board holds the text, and its owner's full node lends it the real all-MiniLM-L6-v2.</summary>
public sealed class MeaningTests(FullNode full) : IClassFixture<FullNode>
{
    private static readonly (string Text, string Paraphrase)[] Pairs =
    [
        ("Boil rainwater for three minutes before drinking it.", "How can I make collected water safe to consume?"),
        ("Patch a flat bicycle tyre with glue and rubber.", "My bike wheel lost its air"),
        ("Run the diesel generator outdoors during a blackout.", "electricity supply when power fails"),
        ("Press a clean cloth on the wound until bleeding stops.", "first aid for someone who cut themselves"),
        ("Hens lay fewer eggs in winter.", "chickens and cold weather"),
    ];

    [Fact]
    public async Task A_paraphrase_that_shares_no_word_finds_its_answer_and_ask_names_the_source()
    {
        foreach (var (index, (text, paraphrase)) in Pairs.Index())
        {
            Assert.Empty(WordsOf(text).Intersect(WordsOf(paraphrase)));
            _ = (await full.Board.PipeAsync(text, "rag", "add", "tips", "-", "--title", $"Tip {index}")).Text;
        }

        await Wait.Until("all is embedded", async () => (await full.Board.JsonAsync("rag", "query", "tips", "x"))["meta"]!["search_note"] is null);
        foreach (var (text, paraphrase) in Pairs)
        {
            var reply = await full.Board.JsonAsync("rag", "query", "tips", paraphrase);
            Assert.Equal(("hybrid", ScriptedModelServer.EmbeddingModel), (reply["meta"].Text("search"), reply["meta"].Text("embedding_model")));
            Assert.Equal(text, reply["output"].Array("chunks")[0].Text("text"));
        }

        var answer = (await full.Board.RunAsync("ask", Pairs[1].Paraphrase, "--corpus", "tips")).Text;
        Assert.Contains("[1] Tip 1", answer);
        Assert.Contains(Pairs[1].Text, full.Server.Requests.Last().Array("messages")[^1].Text("content"));
    }

    [Fact]
    public async Task The_market_is_searched_by_meaning_too()
    {
        foreach (var (text, _) in Pairs)
        {
            await full.Board.JsonAsync("market", "post", "info", text);
        }

        await Wait.Until("all posts are embedded", async () => (await full.Board.JsonAsync("market", "search", "x"))["meta"]!["search_note"] is null);
        foreach (var (text, paraphrase) in Pairs)
        {
            Assert.Equal(text, (await full.Board.JsonAsync("market", "search", paraphrase))["output"].Array("posts")[0].Text("title"));
        }
    }

    [Fact]
    public async Task A_full_node_offers_all_eighteen_capabilities_of_the_contract()
    {
        string[] contract =
        [
            "llm.chat", "llm.complete", "embed.text", "rag.query", "rag.ingest", "rag.list_corpora", "file.read", "file.list", "file.advertise", "file.put",
            "market.list", "market.post", "market.expire", "market.search", "chat.send", "chat.history", "community.invite", "community.revoke",
        ];

        Assert.Empty(contract.Except((await full.Study.JsonAsync("capabilities", "--node", "study")).AsArray().Select(offer => offer.Text("name"))));
    }

    [Fact]
    public async Task Completion_and_embedding_have_commands_too()
    {
        Assert.Equal("Water them at dawn.", (await full.Board.JsonAsync("complete", "Beans:", "--model", ScriptedModelServer.ChatModel)).Text("text"));
        var vectors = (await full.Board.RunAsync("embed", "a bicycle", "a well")).Text.Trim().Split('\n');
        Assert.Equal([384, 384], vectors.Select(vector => StrictJson.Parse(vector)!.AsArray().Count));
    }

    private static string[] WordsOf(string text) => text.ToLowerInvariant().Split([' ', '.', '?'], StringSplitOptions.RemoveEmptyEntries);
}
