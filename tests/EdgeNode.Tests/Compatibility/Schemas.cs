using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Compatibility;

/// <summary>Widens a JSON Schema until it describes a value, and says what it lacked.</summary>
internal static class Schemas
{
    /// <summary>Fields whose content a user, a tool or a model chooses.</summary>
    public static bool IsOpaque(string field) => field is "input" or "output" or "params" or "meta" or "payload" or "data" or "metadata";

    public static string TypeOf(JsonNode? value) => value?.GetValueKind() switch
    {
        null => "null",
        JsonValueKind.True or JsonValueKind.False => "boolean",
        var kind => kind.ToString()!.ToLowerInvariant(),
    };

    /// <param name="gaps">Gets each field or type that contradicts the schema. Where it says nothing at all, there is no contradiction.</param>
    public static void Cover(JsonObject schema, JsonNode? value, string place, List<string> gaps)
    {
        var type = TypeOf(value);
        List<string> types = schema["type"] is JsonArray many ? [.. many.Select(item => item.AsText()!)] : schema["type"].AsText() is { } one ? [one] : [];
        if (!types.Contains(type) && !(value.AsInteger() is not null && types.Contains("integer")) && (value is not null || types.Count > 0))
        {
            gaps.AddRange(value is not null && types.Count > 0 ? [$"{place} is {type}"] : []);
            schema["type"] = types.Count == 0 ? type : types.Append(type).ToJsonArray();
        }

        foreach (var item in value as JsonArray ?? [])
        {
            Cover(schema.Child("items"), item, $"{place}[]", gaps);
        }

        var described = schema["properties"] is not null;
        foreach (var (name, field) in value as JsonObject ?? [])
        {
            gaps.AddRange(described && schema["properties"]![name] is null ? [$"{place}.{name}"] : []);
            var property = schema.Child("properties").Child(name);
            if (!IsOpaque(name))
            {
                Cover(property, field, $"{place}.{name}", gaps);
            }
        }
    }

    public static JsonObject Child(this JsonObject parent, string name) => (parent[name] ??= new JsonObject()).AsObject();
}
