using System.Buffers;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Core.Keys;

namespace EdgeNode.Core.Json;

/// <summary>
/// Typed access to JSON from outside. <c>As…</c> gives null for any other type. <c>Optional…</c> gives null for a
/// member that is absent or null. Otherwise a wrong member is a <c>bad_request</c> that names it.
/// </summary>
public static class JsonFields
{
    public static string? AsText(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue<string>(out var text) ? text : null;

    public static bool? AsFlag(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue<bool>(out var flag) ? flag : null;

    /// <summary>Never infinite: an integer with too many digits for a double gives the nearest one.</summary>
    public static double? AsNumber(this JsonNode? node)
    {
        if (node is not JsonValue value || value.GetValueKind() != JsonValueKind.Number)
        {
            return null;
        }

        if (!value.TryGetValue<double>(out var number))
        {
            number = double.Parse(value.ToJsonString(), CultureInfo.InvariantCulture);
        }

        return Math.Clamp(number, double.MinValue, double.MaxValue);
    }

    public static long? AsInteger(this JsonNode? node)
    {
        if (node is JsonValue value && value.TryGetValue<long>(out var whole))
        {
            return whole;
        }

        const long LargestExact = 1L << 53;
        return node.AsNumber() is { } number && double.IsInteger(number) && Math.Abs(number) <= LargestExact
            ? (long)number
            : null;
    }

    public static byte[]? AsHex(this JsonNode? node, int size)
    {
        if (node.AsText() is not { } text || text.Length != 2 * size)
        {
            return null;
        }

        var bytes = new byte[size];
        return Convert.FromHexString(text, bytes, out _, out _) == OperationStatus.Done ? bytes : null;
    }

    public static string Text(this JsonNode? owner, string name) =>
        Member(owner, name).AsText() ?? throw Wrong(name, "a string");

    public static long Integer(this JsonNode? owner, string name) =>
        Member(owner, name).AsInteger() ?? throw Wrong(name, "an integer");

    public static double Number(this JsonNode? owner, string name) =>
        Member(owner, name).AsNumber() ?? throw Wrong(name, "a number");

    public static bool Flag(this JsonNode? owner, string name) =>
        Member(owner, name).AsFlag() ?? throw Wrong(name, "true or false");

    public static JsonObject Object(this JsonNode? owner, string name) =>
        Member(owner, name) as JsonObject ?? throw Wrong(name, "an object");

    public static JsonArray Array(this JsonNode? owner, string name) =>
        Member(owner, name) as JsonArray ?? throw Wrong(name, "an array");

    public static NodeId Id(this JsonNode? owner, string name)
    {
        if (!NodeId.TryParse(Member(owner, name).AsText(), out var id))
        {
            throw Wrong(name, "a node id");
        }

        return id;
    }

    public static string? OptionalText(this JsonNode? owner, string name) =>
        Member(owner, name) is null ? null : owner.Text(name);

    public static long? OptionalInteger(this JsonNode? owner, string name) =>
        Member(owner, name) is null ? null : owner.Integer(name);

    public static double? OptionalNumber(this JsonNode? owner, string name) =>
        Member(owner, name) is null ? null : owner.Number(name);

    public static bool? OptionalFlag(this JsonNode? owner, string name) =>
        Member(owner, name) is null ? null : owner.Flag(name);

    public static JsonObject? OptionalObject(this JsonNode? owner, string name) =>
        Member(owner, name) is null ? null : owner.Object(name);

    public static JsonArray? OptionalArray(this JsonNode? owner, string name) =>
        Member(owner, name) is null ? null : owner.Array(name);

    /// <summary>
    /// Use this or the constructor: a collection expression and the generic <c>Add</c> need reflection.
    /// </summary>
    public static JsonArray ToJsonArray<T>(this IEnumerable<T> items, Func<T, JsonNode?> convert) =>
        new([.. items.Select(convert)]);

    public static JsonArray ToJsonArray(this IEnumerable<string> items) => items.ToJsonArray(item => item);

    private static JsonNode? Member(JsonNode? owner, string name) => (owner as JsonObject)?[name];

    private static EdgeNodeException Wrong(string name, string expected) =>
        EdgeNodeException.BadRequest($"'{name}' must be {expected}.");
}
