using System.Collections;
using System.Text.Json;

namespace EdgeNode.Api;

/// <summary>Reads and writes every kind of value that a field may have.</summary>
internal static class JsonValues
{
    /// <summary>The last whole number that JSON carries exactly when it has a point or an exponent.</summary>
    private const double MostExact = 1L << 53;

    /// <returns>Null if the value is null, or not of that type.</returns>
    /// <exception cref="JsonException">A field of a record is wrong.</exception>
    public static object? TryRead(JsonElement value, Type type)
    {
        if (type == typeof(JsonNode))
        {
            return NodeOf(value);
        }

        return value.ValueKind switch
        {
            JsonValueKind.String when type == typeof(string) => value.GetString(),
            JsonValueKind.String when type.IsEnum => TryReadWord(value.GetString()!, type),
            JsonValueKind.True or JsonValueKind.False when type == typeof(bool) => value.GetBoolean(),
            JsonValueKind.Number => TryReadNumber(value, type),
            JsonValueKind.Object when type == typeof(JsonObject) => NodeOf(value),
            JsonValueKind.Array when type == typeof(JsonArray) => NodeOf(value),
            _ => JsonShape.Of(type)?.TryRead(value),
        };
    }

    /// <summary>A copy, which outlasts the element's document.</summary>
    public static JsonNode? NodeOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => JsonObject.Create(value.Clone()),
        JsonValueKind.Array => JsonArray.Create(value.Clone()),
        _ => JsonValue.Create(value.Clone()),
    };

    public static void Write(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case null:
                writer.WriteNullValue();
                break;
            case string text:
                writer.WriteStringValue(text);
                break;
            case bool flag:
                writer.WriteBooleanValue(flag);
                break;
            case long whole:
                writer.WriteNumberValue(whole);
                break;
            case double number:
                writer.WriteNumberValue(number);
                break;
            case Enum word:
                writer.WriteStringValue(WordFor(word));
                break;
            case JsonNode node:
                node.WriteTo(writer);
                break;
            case JsonRecord:
                ((RecordShape)JsonShape.Of(value.GetType())!).Write(writer, value);
                break;
            case IEnumerable items:
                WriteList(writer, items);
                break;
            default:
                throw new NotSupportedException($"The API has no JSON for {value.GetType()}.");
        }
    }

    /// <summary>How JSON spells an enum's value, which is one word.</summary>
    public static string WordFor(Enum value) => value.ToString().ToLowerInvariant();

    /// <summary>Ends the sentence "It must be".</summary>
    public static string Describe(Type type) => Type.GetTypeCode(type) switch
    {
        _ when type.IsEnum => "a word that this release knows",
        TypeCode.String => "a string",
        TypeCode.Boolean => "true or false",
        TypeCode.Int64 => "an integer",
        TypeCode.Double => "a number",
        _ when type == typeof(JsonArray) => "an array",
        _ when JsonShape.Of(type) is ListShape list => $"an array in which each item is {Describe(list.ItemType)}",
        _ => "an object",
    };

    private static object? TryReadWord(string word, Type type) =>
        Enum.TryParse(type, word, ignoreCase: true, out var value) && char.IsLetter(word[0]) ? value : null;

    private static object? TryReadNumber(JsonElement value, Type type)
    {
        if (type == typeof(long) && value.TryGetInt64(out var whole))
        {
            return whole;
        }

        if (!value.TryGetDouble(out var number) || !double.IsFinite(number))
        {
            return null;
        }

        // Many languages write the whole number 5 as 5.0.
        if (type == typeof(long) && double.IsInteger(number) && Math.Abs(number) <= MostExact)
        {
            return (long)number;
        }

        return type == typeof(double) ? number : null;
    }

    private static void WriteList(Utf8JsonWriter writer, IEnumerable items)
    {
        writer.WriteStartArray();
        foreach (var item in items)
        {
            Write(writer, item);
        }

        writer.WriteEndArray();
    }
}
