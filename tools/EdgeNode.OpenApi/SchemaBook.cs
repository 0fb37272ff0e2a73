namespace EdgeNode.OpenApi;

/// <summary>Makes the JSON Schema of each type. A record is described once, and referred to everywhere else.</summary>
internal sealed class SchemaBook(Comments comments)
{
    private readonly SortedDictionary<string, JsonObject> _records = new(StringComparer.Ordinal);

    public JsonObject Records() =>
        new(_records.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value)));

    public JsonObject SchemaOf(Type type)
    {
        if (type == typeof(JsonNode))
        {
            return [];
        }

        if (type.IsEnum)
        {
            var words = Enum.GetValues(type).Cast<Enum>().Select(value => (JsonNode)JsonValues.WordFor(value));
            return new JsonObject { ["type"] = "string", ["enum"] = new JsonArray([.. words]) };
        }

        if (SimpleTypeOf(type) is { } simple)
        {
            return new JsonObject { ["type"] = simple };
        }

        return JsonShape.Of(type) switch
        {
            ListShape list => new JsonObject { ["type"] = "array", ["items"] = SchemaOf(list.ItemType) },
            RecordShape => Refer(type),
            _ => throw new NotSupportedException($"The API has no schema for {type}."),
        };
    }

    public string? DescriptionOf(Type record, JsonField field) => comments.Of(record, field.Name);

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

    private JsonObject Refer(Type record)
    {
        var name = record.Name;
        var schema = new JsonObject { ["type"] = "object" };
        if (_records.TryAdd(name, schema))
        {
            Fill(schema, record);
        }

        return new JsonObject { ["$ref"] = $"#/components/schemas/{name}" };
    }

    private void Fill(JsonObject schema, Type record)
    {
        Describe(schema, comments.Of(record));

        var fields = ApiJson.FieldsOf(record).Where(field => !field.Has(FieldTraits.HoldsTheRest)).ToList();
        var required = new JsonArray(
            [.. fields.Where(field => field.Has(FieldTraits.Required)).Select(field => (JsonNode)field.Name)]);
        if (required.Count > 0)
        {
            schema["required"] = required;
        }

        var properties = new JsonObject();
        foreach (var field in fields)
        {
            var value = SchemaOf(field.Type);
            var property = field.Has(FieldTraits.Nullable) ? OrNull(value) : value;
            Describe(property, DescriptionOf(record, field));
            properties[field.Name] = property;
        }

        schema["properties"] = properties;
    }
}
