using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace EdgeNode.OpenApi;

/// <summary>Makes the JSON Schema of each type. A record is described once, and referred to everywhere else.</summary>
internal sealed class SchemaBook(Comments comments)
{
    private readonly SortedDictionary<string, JsonObject> _records = new(StringComparer.Ordinal);

    public JsonObject Records() =>
        new(_records.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value)));

    public JsonObject SchemaOf(Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        if (type == typeof(JsonNode))
        {
            return [];
        }

        if (type.IsEnum)
        {
            var words = Enum.GetValues(type).Cast<object>()
                .Select(value => JsonSerializer.SerializeToNode(value, ApiJson.InfoOf(type)));
            return new JsonObject { ["type"] = "string", ["enum"] = new JsonArray([.. words]) };
        }

        if (SimpleTypeOf(type) is { } simple)
        {
            return new JsonObject { ["type"] = simple };
        }

        var info = ApiJson.InfoOf(type);
        return info.Kind switch
        {
            JsonTypeInfoKind.Enumerable =>
                new JsonObject { ["type"] = "array", ["items"] = SchemaOf(info.ElementType!) },
            JsonTypeInfoKind.Object => Refer(info),
            _ => throw new NotSupportedException($"The API has no schema for {type}."),
        };
    }

    public string? DescriptionOf(JsonPropertyInfo field) => comments.Of((MemberInfo)field.AttributeProvider!);

    private static string? SimpleTypeOf(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.String => "string",
        TypeCode.Boolean => "boolean",
        TypeCode.Int64 => "integer",
        TypeCode.Double => "number",
        _ when type == typeof(JsonObject) => "object",
        _ when type == typeof(JsonArray) => "array",
        _ => null,
    };

    private static JsonObject OrNull(JsonObject schema)
    {
        if (schema.Count == 0)
        {
            return schema;
        }

        if (schema["type"] is not { } type || schema.ContainsKey("enum"))
        {
            return new JsonObject { ["anyOf"] = new JsonArray(schema, new JsonObject { ["type"] = "null" }) };
        }

        schema["type"] = new JsonArray(type.DeepClone(), "null");
        return schema;
    }

    private static void Describe(JsonObject schema, string? description)
    {
        if (description is not null)
        {
            schema["description"] = description;
        }
    }

    private JsonObject Refer(JsonTypeInfo record)
    {
        var name = record.Type.Name;
        var schema = new JsonObject { ["type"] = "object" };
        if (_records.TryAdd(name, schema))
        {
            Fill(schema, record);
        }

        return new JsonObject { ["$ref"] = $"#/components/schemas/{name}" };
    }

    private void Fill(JsonObject schema, JsonTypeInfo record)
    {
        Describe(schema, comments.Of(record.Type));

        // A property that is never written has no getter.
        var fields = record.Properties.Where(field => field.Get is not null && !field.IsExtensionData).ToList();
        JsonArray required = [.. fields.Where(field => field.IsRequired).Select(field => (JsonNode)field.Name)];
        if (required.Count > 0)
        {
            schema["required"] = required;
        }

        var properties = new JsonObject();
        foreach (var field in fields)
        {
            var value = SchemaOf(field.PropertyType);
            var property = field.IsGetNullable ? OrNull(value) : value;
            Describe(property, DescriptionOf(field));
            properties[field.Name] = property;
        }

        schema["properties"] = properties;
    }
}
