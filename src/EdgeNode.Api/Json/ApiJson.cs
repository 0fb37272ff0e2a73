using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>
/// Turns a <see cref="JsonRecord"/>, or a list of them, into JSON and back. Text stays readable, so the output is not
/// for pasting into HTML.
/// </summary>
public static class ApiJson
{
    private const int MaxSpareBytes = 16 * 1024;

    /// <summary>An answer may wrap a peer's JSON that is already as deep as a node accepts, which is 64.</summary>
    private static readonly JsonDocumentOptions Reading = new() { MaxDepth = 128 };
    private static readonly JsonWriterOptions Writing = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>A writer's buffer grows by 4 KiB at a time, so each thread keeps one for small values.</summary>
    [ThreadStatic]
    private static ArrayBufferWriter<byte>? _spare;

    public static byte[] ToUtf8(object? value)
    {
        var buffer = _spare ?? new ArrayBufferWriter<byte>();
        _spare = null;
        using (var writer = new Utf8JsonWriter(buffer, Writing))
        {
            JsonValues.Write(writer, value);
        }

        var bytes = buffer.WrittenSpan.ToArray();
        buffer.Clear();
        _spare = buffer.Capacity <= MaxSpareBytes ? buffer : null;
        return bytes;
    }

    public static JsonNode ToNode(object value) => JsonNode.Parse(ToUtf8(value), documentOptions: Reading)!;

    /// <exception cref="JsonException">It is not JSON, or has another shape.</exception>
    public static T FromUtf8<T>(ReadOnlyMemory<byte> utf8)
        where T : class => (T)FromUtf8(utf8, typeof(T));

    /// <summary>
    /// For data with no schema of its own that has this record's shape, such as a capability's output.
    /// </summary>
    /// <exception cref="JsonException">It has another shape.</exception>
    public static T FromNode<T>(JsonNode? node)
        where T : class => FromUtf8<T>(ToUtf8(node));

    internal static object FromUtf8(ReadOnlyMemory<byte> utf8, Type type)
    {
        using var document = JsonDocument.Parse(utf8, Reading);
        return Read(document.RootElement, type);
    }

    /// <exception cref="JsonException">With a message that names the field which is wrong.</exception>
    internal static object Read(JsonElement value, Type type) =>
        JsonValues.TryRead(value, type) ?? throw new JsonException($"Expected {JsonValues.Describe(type)}.");

    /// <summary>The fields of a record's type. Any other type has none.</summary>
    internal static IReadOnlyList<JsonField> FieldsOf(Type type) => (JsonShape.Of(type) as RecordShape)?.Fields ?? [];
}
