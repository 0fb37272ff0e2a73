using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace EdgeNode.Api;

/// <summary>How the API's records are written as JSON. A type's metadata is built when it is first used.</summary>
public static class ApiJson
{
    /// <summary>An answer may wrap a peer's JSON that is already as deep as a node accepts, which is 64.</summary>
    private const int MaxDepth = 128;

    private const int MaxSpareBytes = 16 * 1024;

    /// <summary>A writer's buffer grows by 4 KiB at a time, so each thread keeps one for small values.</summary>
    [ThreadStatic]
    private static ArrayBufferWriter<byte>? _spare;

    /// <summary>
    /// Knows every request and answer. Text stays readable, so the output is not for pasting into HTML.
    /// </summary>
    public static JsonSerializerOptions Options { get; } = CreateOptions();

    public static JsonTypeInfo InfoOf(Type type) => Options.GetTypeInfo(type);

    public static byte[] ToUtf8<T>(T value)
        where T : class => ToUtf8(value, InfoOf(typeof(T)));

    /// <summary>
    /// For data with no schema of its own that happens to have this record's shape, such as a capability's output.
    /// </summary>
    /// <exception cref="JsonException">It has another shape.</exception>
    public static T FromNode<T>(JsonNode? node)
        where T : class => (T)NotNull(node.Deserialize(InfoOf(typeof(T))));

    public static JsonNode ToNode<T>(T value)
        where T : class => ToNode(value, InfoOf(typeof(T)));

    internal static JsonNode ToNode(object value, JsonTypeInfo type) =>
        JsonNode.Parse(ToUtf8(value, type), documentOptions: new JsonDocumentOptions { MaxDepth = MaxDepth })!;

    internal static byte[] ToUtf8(object value, JsonTypeInfo type)
    {
        var buffer = _spare ?? new ArrayBufferWriter<byte>();
        _spare = null;
        using (var writer = new Utf8JsonWriter(buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            JsonSerializer.Serialize(writer, value, type);
        }

        var bytes = buffer.WrittenSpan.ToArray();
        buffer.Clear();
        _spare = buffer.Capacity <= MaxSpareBytes ? buffer : null;
        return bytes;
    }

    internal static object FromUtf8(ReadOnlySpan<byte> utf8, JsonTypeInfo type) =>
        NotNull(JsonSerializer.Deserialize(utf8, type));

    private static object NotNull(object? value) => value ?? throw new JsonException("The value is null.");

    private static JsonSerializerOptions CreateOptions()
    {
        var options = new JsonSerializerOptions
        {
            TypeInfoResolver = new Resolver(),
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            MaxDepth = MaxDepth,
            DefaultBufferSize = 4096,
            Converters = { new WholeNumberConverter(), new FlagConverter() },
        };
        options.MakeReadOnly();
        return options;
    }

    private sealed class Resolver : IJsonTypeInfoResolver
    {
        public JsonTypeInfo? GetTypeInfo(Type type, JsonSerializerOptions options)
        {
            foreach (var area in ApiCatalog.Areas)
            {
                if (((IJsonTypeInfoResolver)area.Json).GetTypeInfo(type, options) is { } info)
                {
                    if (type == typeof(QueuedCallInfo))
                    {
                        QueuedCallInfo.KeepNullOutput(info);
                    }

                    return info;
                }
            }

            return null;
        }
    }

    /// <summary>Many languages write the whole number 5 as 5.0.</summary>
    private sealed class WholeNumberConverter : JsonConverter<long>
    {
        public override long Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            if (reader.TryGetInt64(out var whole))
            {
                return whole;
            }

            var number = reader.GetDouble();
            if (!double.IsInteger(number))
            {
                throw new JsonException("The number is not whole.");
            }

            return (long)number;
        }

        public override void Write(Utf8JsonWriter writer, long value, JsonSerializerOptions options) =>
            writer.WriteNumberValue(value);
    }

    /// <summary>Null is the same as absent, which for a flag is false.</summary>
    private sealed class FlagConverter : JsonConverter<bool>
    {
        public override bool Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.TokenType != JsonTokenType.Null && reader.GetBoolean();

        public override void Write(Utf8JsonWriter writer, bool value, JsonSerializerOptions options) =>
            writer.WriteBooleanValue(value);
    }
}
