using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Ai;

/// <summary>Finds out which of a server's models chat and which embed, since <c>/v1/models</c> does not say. Not thread-safe.</summary>
internal sealed class ModelDiscovery(ModelServer server, AiSettings settings)
{
    private const int MaxModels = 64;
    private const int MaxNameLength = 256;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly string[] EmbeddingWords = ["embed", "minilm", "mpnet", "bge-", "gte-", "e5-"];

    private Dictionary<string, Uses> _known = [];

    [Flags]
    private enum Uses
    {
        None = 0,
        Chat = 1,
        Embedding = 2,
    }

    /// <summary>The listed name for one that a person typed, who may leave out Ollama's default tag.</summary>
    public static string? Resolve(string typed, IReadOnlyCollection<string> listed)
    {
        if (listed.Contains(typed))
        {
            return typed;
        }

        var wanted = Names.Compose(typed);
        return listed.FirstOrDefault(name => Names.Compose(name) == wanted)
            ?? listed.FirstOrDefault(name => Names.Compose(name) == wanted + ":latest");
    }

    /// <summary>Each list has its default first. That is by name, so that it does not change whenever a model is pulled.</summary>
    public async Task<(string[] Chat, string[] Embedding)> FindAsync(CancellationToken cancel)
    {
        // Ollama with no model sends null for the list.
        var reply = await server.FetchAsync("models", null, cancel, Patience);
        var entries = (reply["data"] as JsonArray ?? (reply.ContainsKey("data") ? [] : throw ModelServer.Nonsense("'data' is missing from its list of models.")))
            .OfType<JsonObject>().Where(entry => entry["id"].AsText() is { Length: > 0 and <= MaxNameLength }).ToList();
        var listed = entries.Select(entry => entry.Text("id")).Distinct().Order(StringComparer.Ordinal).ToList();
        var considered = listed.Take(MaxModels).ToList();
        if ((settings.ChatModels.Count == 0 || settings.EmbeddingModels.Count == 0) && !considered.TrueForAll(_known.ContainsKey))
        {
            _known = await ClassifyAsync(considered, entries.Exists(entry => entry["owned_by"].AsText() == "llamacpp"), cancel);
        }

        return (Choose(settings.ChatModels, settings.EmbeddingModels, Uses.Chat), Choose(settings.EmbeddingModels, settings.ChatModels, Uses.Embedding));

        string[] Choose(IReadOnlyList<string> named, IReadOnlyList<string> namedOtherwise, Uses use) => named.Count > 0
            ? [.. Find(named)]
            : [.. considered.Where(name => (_known.GetValueOrDefault(name) & use) != 0).Except(Find(namedOtherwise))];

        IEnumerable<string> Find(IReadOnlyList<string> names) => names.Select(name => Resolve(name.Trim(), listed)).OfType<string>().Distinct();
    }

    private static Uses ByName(string name) =>
        name.Contains("rerank", StringComparison.OrdinalIgnoreCase) ? Uses.None
        : Array.Exists(EmbeddingWords, word => name.Contains(word, StringComparison.OrdinalIgnoreCase)) ? Uses.Embedding
        : Uses.Chat;

    private static Uses? ByCapabilities(JsonObject? model) => model?["capabilities"] is JsonArray { Count: > 0 } words
        ? (words.Any(word => word.AsText() == "completion") ? Uses.Chat : 0) | (words.Any(word => word.AsText() == "embedding") ? Uses.Embedding : 0)
        : null;

    private async Task<Dictionary<string, Uses>> ClassifyAsync(List<string> names, bool llamaCpp, CancellationToken cancel)
    {
        var tags = llamaCpp ? null : (await TryFetchAsync("../api/tags", null, cancel))?["models"] as JsonArray;
        Dictionary<string, Uses> found = [];
        foreach (var name in names)
        {
            var tag = tags?.OfType<JsonObject>().FirstOrDefault(model => model["model"].AsText() == name || model["name"].AsText() == name);
            found[name] = tag is not null ? await AskOllamaAsync(name, tag, cancel)
                : names.Count == 1 ? await ProbeAsync(name, llamaCpp, cancel)
                : ByName(name);
        }

        return found;
    }

    /// <summary>Ollama lists its cloud models beside the local ones. They are left out, since nothing leaves the LAN unasked.</summary>
    private async Task<Uses> AskOllamaAsync(string name, JsonObject tag, CancellationToken cancel) =>
        tag["remote_host"].AsText() is { Length: > 0 } || tag["remote_model"].AsText() is { Length: > 0 } ? Uses.None
        : ByCapabilities(tag) ?? ByCapabilities(await TryFetchAsync("../api/show", new() { ["model"] = name }, cancel)) ?? ByName(name);

    /// <summary>
    /// llama.cpp embeds only when it was started for that. A server with several models is never probed, since it would load each in turn.
    /// </summary>
    private async Task<Uses> ProbeAsync(string name, bool llamaCpp, CancellationToken cancel) =>
        (await TryFetchAsync("embeddings", new() { ["model"] = name, ["input"] = "probe" }, cancel))?["data"] is JsonArray { Count: > 0 }
            ? Uses.Embedding | (llamaCpp ? Uses.None : ByName(name))
            : ByName(name) & Uses.Chat;

    /// <summary>Null when the server says no. One that is busy or away has not answered, and is asked again later.</summary>
    private async Task<JsonObject?> TryFetchAsync(string path, JsonObject? body, CancellationToken cancel)
    {
        try
        {
            return await server.FetchAsync(path, body, cancel, Patience);
        }
        catch (EdgeNodeException e) when (e.Code is ErrorCodes.BadRequest or ErrorCodes.NotImplemented or ErrorCodes.InternalError)
        {
            return null;
        }
    }
}
