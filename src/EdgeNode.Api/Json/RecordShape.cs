using System.Text.Json;

namespace EdgeNode.Api;

[Flags]
internal enum FieldTraits
{
    /// <summary>Declared as always there.</summary>
    Required = 1,
    Nullable = 2,

    /// <summary>It is not written while it is null, or false where it cannot be null.</summary>
    LeftOutWhenEmpty = 4,

    /// <summary>A <see cref="JsonObject"/> with every field that the record does not name.</summary>
    HoldsTheRest = 8,
}

/// <param name="type">Of its value; for a <c>long?</c> it is <c>long</c>.</param>
internal sealed class JsonField(string name, Type type, FieldTraits traits)
{
    public string Name => name;

    public Type Type => type;

    public JsonEncodedText EncodedName { get; } = JsonEncodedText.Encode(name);

    public bool Has(FieldTraits trait) => (traits & trait) != 0;
}

/// <summary>A <see cref="JsonRecord"/>. In what it reads, null is the same as absent.</summary>
/// <param name="split">Gives a record's values, in the order of the fields.</param>
/// <param name="join">Makes a record of such values.</param>
internal sealed class RecordShape(JsonField[] fields, Func<object, object?[]> split, Func<object?[], object> join)
    : JsonShape
{
    /// <summary>Stands for the value of a field that is not to be written.</summary>
    public static readonly object LeftOut = new();

    public IReadOnlyList<JsonField> Fields => fields;

    public override object? TryRead(JsonElement value)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        var values = new object?[fields.Length];
        for (var i = 0; i < fields.Length; i++)
        {
            values[i] = fields[i].Has(FieldTraits.HoldsTheRest) ? ReadTheRest(value) : Read(value, fields[i]);
        }

        return join(values);
    }

    public void Write(Utf8JsonWriter writer, object record)
    {
        var values = split(record);
        writer.WriteStartObject();
        for (var i = 0; i < fields.Length; i++)
        {
            Write(writer, fields[i], values[i]);
        }

        writer.WriteEndObject();
    }

    private static object? Read(JsonElement record, JsonField field)
    {
        var hasValue = record.TryGetProperty(field.EncodedName.EncodedUtf8Bytes, out var value)
            && value.ValueKind != JsonValueKind.Null;
        var mayLack = !field.Has(FieldTraits.Required) || field.Has(FieldTraits.Nullable);
        if (!hasValue && mayLack)
        {
            return null;
        }

        var read = hasValue ? JsonValues.TryRead(value, field.Type) : null;
        return read ?? throw new JsonException($"'{field.Name}' must be {JsonValues.Describe(field.Type)}.");
    }

    private static void Write(Utf8JsonWriter writer, JsonField field, object? value)
    {
        if (field.Has(FieldTraits.HoldsTheRest))
        {
            foreach (var (name, other) in (JsonObject?)value ?? [])
            {
                writer.WritePropertyName(name);
                JsonValues.Write(writer, other);
            }

            return;
        }

        var isEmpty = value is null || (value is false && !field.Has(FieldTraits.Nullable));
        if (value != LeftOut && !(isEmpty && field.Has(FieldTraits.LeftOutWhenEmpty)))
        {
            writer.WritePropertyName(field.EncodedName);
            JsonValues.Write(writer, value);
        }
    }

    private JsonObject? ReadTheRest(JsonElement record)
    {
        JsonObject rest = [];
        foreach (var property in record.EnumerateObject())
        {
            var name = property.Name;
            if (!Array.Exists(fields, field => field.Name == name && !field.Has(FieldTraits.HoldsTheRest)))
            {
                rest[name] = JsonValues.NodeOf(property.Value);
            }
        }

        return rest.Count > 0 ? rest : null;
    }
}
