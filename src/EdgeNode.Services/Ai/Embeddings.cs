using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;

namespace EdgeNode.Services.Ai;

/// <summary><c>embed.text</c>. Vectors stay JSON text throughout: a node for each number would take ten times the memory.</summary>
internal static class Embeddings
{
    /// <summary>Texts go to the server in groups, which keeps each of its replies small.</summary>
    private const int Group = 32;

    public static async Task<CallResult> RunAsync(ModelServer server, string model, Call call, CancellationToken cancel)
    {
        List<float[]> vectors = [];
        long tokens = 0;
        foreach (var texts in call.Input.Array("texts").Chunk(Group))
        {
            var request = new JsonObject { ["model"] = model, ["input"] = texts.ToJsonArray(text => text.AsText()) };
            var reply = await server.FetchAsync("embeddings", request, cancel);
            vectors.AddRange(Read(reply, texts.Length));
            tokens += (reply["usage"] as JsonObject)?["prompt_tokens"].AsInteger() ?? 0;
        }

        if (vectors.Exists(vector => vector.Length != vectors[0].Length))
        {
            throw ModelServer.Nonsense("its vectors differ in length.");
        }

        if (call.Input["normalize"].AsFlag() != false)
        {
            vectors.ForEach(Normalise);
        }

        return new CallResult(
            new JsonObject { ["embeddings"] = Write(vectors), ["dim"] = vectors[0].Length }, new JsonObject { ["model"] = model, ["tokens_in"] = tokens });
    }

    /// <summary>Null unless it is a list of finite numbers.</summary>
    public static float[]? ToVector(JsonNode? node)
    {
        var reader = new Utf8JsonReader(node.ToUtf8());
        if (!reader.Read() || reader.TokenType != JsonTokenType.StartArray)
        {
            return null;
        }

        List<float> numbers = [];
        while (reader.Read() && reader.TokenType == JsonTokenType.Number && reader.TryGetSingle(out var number) && float.IsFinite(number))
        {
            numbers.Add(number);
        }

        return reader.TokenType == JsonTokenType.EndArray && numbers.Count > 0 ? [.. numbers] : null;
    }

    private static float[][] Read(JsonObject reply, int count)
    {
        var vectors = new float[count][];
        var items = reply["data"] is JsonArray data && data.Count == count ? data : throw ModelServer.Nonsense($"expected {count} vectors in 'data'.");
        foreach (var (position, item) in items.Index())
        {
            var index = (item as JsonObject)?["index"].AsInteger() ?? position;
            if (index < 0 || index >= count || vectors[index] is not null)
            {
                throw ModelServer.Nonsense("a vector's 'index' is repeated or out of range.");
            }

            vectors[index] = ToVector((item as JsonObject)?["embedding"]) ?? throw ModelServer.Nonsense("an 'embedding' is not a list of numbers.");
        }

        return vectors;
    }

    private static void Normalise(float[] vector)
    {
        var length = Math.Sqrt(vector.Sum(value => (double)value * value));
        for (var i = 0; length > 0 && i < vector.Length; i++)
        {
            vector[i] = (float)(vector[i] / length);
        }
    }

    private static JsonNode Write(List<float[]> vectors)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer))
        {
            writer.WriteStartArray();
            foreach (var vector in vectors)
            {
                writer.WriteStartArray();
                Array.ForEach(vector, writer.WriteNumberValue);
                writer.WriteEndArray();
            }

            writer.WriteEndArray();
        }

        return JsonNode.Parse(buffer.WrittenSpan)!;
    }
}
