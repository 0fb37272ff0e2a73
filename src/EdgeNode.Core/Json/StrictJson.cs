using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Unicode;

namespace EdgeNode.Core.Json;

/// <summary>Reads JSON that has only one meaning: no repeated key, lone surrogate, invalid UTF-8, infinite number or deep nesting.</summary>
public static class StrictJson
{
    private static readonly JsonDocumentOptions Options = new() { MaxDepth = Limits.Nesting, AllowDuplicateProperties = false };

    /// <exception cref="EdgeNodeException">With the code <c>bad_request</c>.</exception>
    public static JsonNode? Parse(ReadOnlySpan<byte> utf8, int maxValues = int.MaxValue)
    {
        try
        {
            CheckTokens(utf8, maxValues);
            return JsonNode.Parse(utf8, documentOptions: Options);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw Invalid(e);
        }
    }

    /// <summary>As <see cref="Parse(ReadOnlySpan{byte}, int)"/>, but into two flat arrays, which are cheap to keep.</summary>
    public static JsonElement ParseElement(ReadOnlySpan<byte> utf8)
    {
        try
        {
            CheckTokens(utf8, int.MaxValue);
            return JsonElement.Parse(utf8, Options);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw Invalid(e);
        }
    }

    public static JsonNode? Parse(string text) => Parse(System.Text.Encoding.UTF8.GetBytes(text));

    public static JsonObject ParseObject(ReadOnlySpan<byte> utf8, int maxValues = int.MaxValue) =>
        Parse(utf8, maxValues) as JsonObject ?? throw EdgeNodeException.BadRequest("Expected a JSON object.");

    public static JsonObject ParseObject(string text) => ParseObject(System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>Ordinary JSON, with text left readable and control characters escaped. Not for signing, nor for pasting into HTML.</summary>
    public static byte[] ToUtf8(this JsonNode? node, bool indented = false)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, Indented = indented }))
        {
            if (node is null)
            {
                writer.WriteNullValue();
            }
            else
            {
                node.WriteTo(writer);
            }
        }

        return buffer.WrittenSpan.ToArray();
    }

    private static EdgeNodeException Invalid(Exception cause) => new(ErrorCodes.BadRequest, $"Not valid JSON: {cause.Message}", cause);

    private static void CheckTokens(ReadOnlySpan<byte> utf8, int maxValues)
    {
        if (!Utf8.IsValid(utf8))
        {
            throw new JsonException("it is not UTF-8.");
        }

        var reader = new Utf8JsonReader(utf8, new JsonReaderOptions { MaxDepth = Limits.Nesting });
        for (var values = 0; reader.Read();)
        {
            if (reader.TokenType is not (JsonTokenType.PropertyName or JsonTokenType.EndArray or JsonTokenType.EndObject) && ++values > maxValues)
            {
                throw EdgeNodeException.BadRequest($"The JSON is over the limit of {maxValues} values.");
            }

            if (reader.ValueIsEscaped)
            {
                // Throws on a lone surrogate.
                _ = reader.GetString();
            }
            else if (reader.TokenType == JsonTokenType.Number && reader.ValueSpan.ContainsAny(".eE"u8)
                && !(reader.TryGetDouble(out var number) && double.IsFinite(number)))
            {
                throw new JsonException("a number is too large.");
            }
        }
    }
}
