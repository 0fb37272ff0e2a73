using System.Text.Json.Nodes;

namespace EdgeNode.Tests.Compatibility;

/// <summary>The JSON types that each field has been seen with, <c>null</c> among them, as lines of <c>PLACE: TYPE…</c>.</summary>
internal sealed class FieldTypes
{
    private const string Null = "null";

    private readonly SortedDictionary<string, SortedSet<string>> _types = new(StringComparer.Ordinal);

    public static FieldTypes Parse(IEnumerable<string> lines)
    {
        var fields = new FieldTypes();
        foreach (var parts in lines.Select(line => line.Split(": ", 2)))
        {
            fields.At(parts[0]).UnionWith(parts[1].Split(' '));
        }

        return fields;
    }

    public IEnumerable<string> Lines() => _types.Select(field => $"{field.Key}: {string.Join(' ', field.Value)}");

    public void Add(string place, JsonNode? value)
    {
        At(place).Add(Schemas.TypeOf(value));
        foreach (var item in value as JsonArray ?? [])
        {
            Add($"{place}[]", item);
        }

        foreach (var (name, field) in value as JsonObject ?? [])
        {
            if (!Schemas.IsOpaque(name))
            {
                Add($"{place}.{name}", field);
            }
        }
    }

    /// <summary>Takes over the fields whose type is not yet promised. It never widens a promise.</summary>
    public void Extend(FieldTypes present)
    {
        foreach (var (place, types) in present._types.Where(field => !HasType(field.Key)))
        {
            At(place).UnionWith(types);
        }
    }

    public IEnumerable<string> BrokenIn(FieldTypes present) =>
        from field in present._types
        where HasType(field.Key)
        from type in field.Value.Except(_types[field.Key])
        select $"{field.Key} is {type}, and was {string.Join(" or ", _types[field.Key])}";

    /// <summary>Of a field that has only been null, nothing else is known.</summary>
    private bool HasType(string place) => _types.TryGetValue(place, out var types) && types.Any(type => type != Null);

    private SortedSet<string> At(string place)
    {
        _types.TryAdd(place, new(StringComparer.Ordinal));
        return _types[place];
    }
}
