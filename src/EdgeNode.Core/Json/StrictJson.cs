using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Unicode;

namespace EdgeNode.Core.Json;

/// <summary>
/// Reads JSON that has only one meaning: no repeated key, lone surrogate, invalid UTF-8, infinite number or deep
/// nesting.
/// </summary>
public static class StrictJson
{
    private const int MaxSpareBytes = 16 * 1024;

    private static readonly JsonDocumentOptions Options =
        new() { MaxDepth = Limits.Nesting, AllowDuplicateProperties = false };

    /// <summary>
    /// A writer's buffer grows by 4 KiB at a time, so each thread keeps one instead of making it anew for every small
    /// value.
    /// </summary>
    [ThreadStatic]
    private static ArrayBufferWriter<byte>? _spare;

    /// <exception cref="EdgeNodeException">With the code <c>bad_request</c>.</exception>
    public static JsonNode? Parse(ReadOnlySpan<byte> utf8, int maxValues = int.MaxValue) =>
        Checked(utf8, maxValues, utf8, static text => JsonNode.Parse(text, documentOptions: Options));

    /// <summary>
    /// As <see cref="Parse(ReadOnlySpan{byte}, int)"/>, but with no copy: the document points into the bytes.
    /// </summary>
    public static JsonDocument ParseDocument(ReadOnlyMemory<byte> utf8) =>
        Checked(utf8.Span, int.MaxValue, utf8, static text => JsonDocument.Parse(text, Options));

    public static JsonNode? Parse(string text) => Parse(System.Text.Encoding.UTF8.GetBytes(text));

    public static JsonObject ParseObject(ReadOnlySpan<byte> utf8, int maxValues = int.MaxValue) =>
        Parse(utf8, maxValues) as JsonObject ?? throw EdgeNodeException.BadRequest("Expected a JSON object.");

    public static JsonObject ParseObject(string text) => ParseObject(System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>
    /// Ordinary JSON, with text left readable and control characters escaped. Not for signing, nor for pasting into
    /// HTML.
    /// </summary>
    public static byte[] ToUtf8(this JsonNode? node, bool indented = false)
    {
        var buffer = _spare ?? new();
        _spare = null;
        var encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        using (var writer = new Utf8JsonWriter(buffer, new() { Encoder = encoder, Indented = indented }))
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

        var bytes = buffer.WrittenSpan.ToArray();
        buffer.Clear();
        _spare = buffer.Capacity <= MaxSpareBytes ? buffer : null;
        return bytes;
    }

    private static TResult Checked<TText, TResult>(
        ReadOnlySpan<byte> utf8, int maxValues, TText text, Func<TText, TResult> parse)
        where TText : allows ref struct
    {
        try
        {
            CheckTokens(utf8, maxValues);
            return parse(text);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw new EdgeNodeException(ErrorCodes.BadRequest, $"Not valid JSON: {e.Message}", e);
        }
    }

    private static void CheckTokens(ReadOnlySpan<byte> utf8, int maxValues)
    {
        if (!Utf8.IsValid(utf8))
        {
            throw new JsonException("it is not UTF-8.");
        }

        if (utf8.TrimStart(" \t\r\n"u8).IsEmpty)
        {
            throw new JsonException("it is empty.");
        }

        var reader = new Utf8JsonReader(utf8, new JsonReaderOptions { MaxDepth = Limits.Nesting });
        var values = 0;
        while (reader.Read())
        {
            if (BeginsValue(reader.TokenType))
            {
                values++;
            }

            if (values > maxValues)
            {
                throw EdgeNodeException.BadRequest($"The JSON is over the limit of {maxValues} values.");
            }

            if (reader.ValueIsEscaped)
            {
                // Throws on a lone surrogate.
                _ = reader.GetString();
            }
            else if (reader.TokenType == JsonTokenType.Number && IsInfinite(ref reader))
            {
                throw new JsonException("a number is too large.");
            }
        }
    }

    private static bool BeginsValue(JsonTokenType token) =>
        token is not (JsonTokenType.PropertyName or JsonTokenType.EndArray or JsonTokenType.EndObject);

    /// <summary>An integer keeps its digits, however many it has, so only a double can be infinite.</summary>
    private static bool IsInfinite(ref Utf8JsonReader reader) =>
        reader.ValueSpan.ContainsAny(".eE"u8) && !(reader.TryGetDouble(out var number) && double.IsFinite(number));
}
