using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bench.Sharing;

/// <summary>
/// Queries through the local API, over made-up text whose words are as unevenly common as a language's. For the search by meaning a
/// stand-in gives 384 dimensions at once, so the figure holds the call to the model server but not a model's own time.
/// </summary>
internal sealed class RagBenchmark : Benchmark
{
    private const int Vocabulary = 50_000, PassagesPerDocument = 100, WordsPerPassage = 130, Dimensions = 384;

    private readonly Random _random = new(1);

    public override async Task RunAsync()
    {
        var passages = Quick ? 500 : 50_000;
        await using var models = await new ScriptedModelServer { Embed = Embed }.StartAsync();
        await using var node = await new NodeProcess("study").StartAsync();
        using var api = new RawApiClient(new StateFolder(node.State), default);
        var indexed = 0L;
        var ingesting = await TimeAsync(async () =>
        {
            while (indexed < passages)
            {
                var text = string.Join("\n\n", Enumerable.Range(0, PassagesPerDocument).Select(_ => Words(WordsPerPassage)));
                indexed += (await api.PostAsync("/v1/rag/ingest", new JsonObject { ["corpus"] = "bench", ["text"] = text }))["output"].Integer("chunks_indexed");
            }
        });
        Report($"Ingesting {indexed:N0} passages", indexed / ingesting.TotalSeconds, "per s");
        await MeasureAsync(api, "keywords", "by words");

        await node.StopAsync();
        node.Settings = models.Settings;
        await node.StartAsync();
        await Wait.Until(
            "every passage is embedded",
            async () => (await QueryAsync(api))["meta"] is var meta && meta.Text("search") == "hybrid" && meta!["search_note"] is null,
            TimeSpan.FromMinutes(20));
        await MeasureAsync(api, "hybrid", "by words and meaning");
        Report("Peak RSS while embedding and searching", node.Reading("status", "VmHWM") / 1024.0, "MiB");
    }

    private static float[] Embed(string text)
    {
        var random = new Random(text.Aggregate(0, (hash, c) => (hash * 31) + c));
        return [.. Enumerable.Range(0, Dimensions).Select(_ => random.NextSingle() - 0.5f)];
    }

    /// <summary>Ranks drawn by Zipf's law, spelled in syllables.</summary>
    private string Words(int count) => string.Join(' ', Enumerable.Range(0, count).Select(_ =>
    {
        var word = "";
        for (var rank = (int)Math.Pow(Vocabulary, _random.NextDouble()); rank > 0; rank /= 48)
        {
            word += $"{"bdfgklmnprtv"[rank % 12]}{"aiou"[rank % 48 / 12]}";
        }

        return word;
    }));

    private Task<JsonNode> QueryAsync(RawApiClient api) => api.PostAsync("/v1/rag/query", new JsonObject { ["corpus"] = "bench", ["query"] = Words(_random.Next(3, 11)) });

    private async Task MeasureAsync(RawApiClient api, string search, string what)
    {
        List<double> times = [];
        while (times.Count < (Quick ? 20 : 500))
        {
            JsonNode? reply = null;
            times.Add((await TimeAsync(async () => reply = await QueryAsync(api))).TotalMilliseconds);
            _ = reply!["meta"].Text("search") == search ? reply : throw new InvalidOperationException($"The search was not {what}: {reply["meta"]}");
        }

        Report($"Query of 3 to 10 words, {what}, p50", Median(times), "ms", "under 20");
        Report($"Query of 3 to 10 words, {what}, p95", times.Order().ElementAt(times.Count * 95 / 100), "ms");
    }
}
