using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus;

/// <summary>
/// The part of JSON Schema that capabilities use. A keyword that it would not enforce is refused when the schema is
/// read. An optional member that is null counts as absent, as in the contract's examples.
/// </summary>
public sealed class JsonSchema
{
    private static readonly string[] Keywords =
    [
        "type", "enum", "const", "anyOf", "properties", "required", "additionalProperties", "items", "minItems",
        "maxItems", "minLength", "maxLength", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum",
        "$schema", "$comment", "title", "description", "default", "examples", "format",
    ];

    private static readonly string[] TypeNames = ["object", "array", "string", "number", "integer", "boolean", "null"];

    private readonly string[]? _types;
    private readonly JsonNode?[]? _values;
    private readonly JsonSchema[]? _anyOf;
    private readonly Dictionary<string, JsonSchema> _properties;
    private readonly string[] _required;
    private readonly bool _closed;
    private readonly JsonSchema? _additional;
    private readonly JsonSchema? _items;
    private readonly SizeLimits _count;
    private readonly SizeLimits _length;
    private readonly NumberLimits _range;

    private JsonSchema(JsonNode? node)
    {
        var schema = node as JsonObject ?? throw EdgeNodeException.BadRequest("A schema must be an object.");
        RefuseUnknownKeywords(schema);
        _types = ReadTypes(schema);
        _values = schema.ContainsKey("const") ? [schema["const"]] : schema.OptionalArray("enum")?.ToArray();
        _anyOf = schema.OptionalArray("anyOf")?.Select(option => new JsonSchema(option)).ToArray();

        var properties = schema.OptionalObject("properties") ?? [];
        _properties = properties.ToDictionary(member => member.Key, member => new JsonSchema(member.Value));
        _required = Texts(schema.OptionalArray("required") ?? []);
        if (schema["additionalProperties"] is JsonObject additional)
        {
            _additional = new JsonSchema(additional);
        }
        else
        {
            _closed = schema.OptionalFlag("additionalProperties") == false;
        }

        _items = schema["items"] is { } items ? new JsonSchema(items) : null;
        _count = new SizeLimits(schema.OptionalInteger("minItems"), schema.OptionalInteger("maxItems"));
        _length = new SizeLimits(schema.OptionalInteger("minLength"), schema.OptionalInteger("maxLength"));
        _range = new NumberLimits(
            schema.OptionalNumber("minimum"),
            schema.OptionalNumber("maximum"),
            schema.OptionalNumber("exclusiveMinimum"),
            schema.OptionalNumber("exclusiveMaximum"));
    }

    /// <exception cref="EdgeNodeException">It is not a schema that can be enforced.</exception>
    public static JsonSchema Parse(string text) => new(StrictJson.Parse(text));

    /// <exception cref="EdgeNodeException">
    /// A <c>bad_request</c> that names the first wrong field, starting with <paramref name="name"/>.
    /// </exception>
    public void Validate(JsonNode? value, string name)
    {
        if (Check(value) is { } problem)
        {
            throw EdgeNodeException.BadRequest($"'{name}{problem.Path}' {problem.Text}.");
        }
    }

    private static void RefuseUnknownKeywords(JsonObject schema)
    {
        foreach (var (key, _) in schema)
        {
            if (!Keywords.Contains(key))
            {
                throw EdgeNodeException.BadRequest($"The schema keyword '{Printable.Excerpt(key)}' is not supported.");
            }
        }
    }

    private static string[]? ReadTypes(JsonObject schema)
    {
        if (schema["type"] is null)
        {
            return null;
        }

        var types = schema["type"] is JsonArray many ? Texts(many) : [schema.Text("type")];
        if (types.Except(TypeNames).Any())
        {
            throw EdgeNodeException.BadRequest($"'type' must be one of {string.Join(", ", TypeNames)}.");
        }

        return types;
    }

    private static string[] Texts(JsonArray items) => [.. items.Select(Text)];

    private static string Text(JsonNode? item) =>
        item.AsText() ?? throw EdgeNodeException.BadRequest("'type' and 'required' must hold strings.");

    private static bool HasType(JsonNode? value, string type) => (value?.GetValueKind() ?? JsonValueKind.Null) switch
    {
        JsonValueKind.Object => type == "object",
        JsonValueKind.Array => type == "array",
        JsonValueKind.String => type == "string",
        JsonValueKind.Number => type == "number" || (type == "integer" && value.AsInteger() is not null),
        JsonValueKind.Null => type == "null",
        _ => type == "boolean",
    };

    private static string Describe(string type) => type switch
    {
        "object" or "array" or "integer" => $"an {type}",
        "boolean" => "true or false",
        "null" => type,
        _ => $"a {type}",
    };

    private Problem? Check(JsonNode? value)
    {
        if (_types is not null && !_types.Any(type => HasType(value, type)))
        {
            return new Problem($"must be {string.Join(" or ", _types.Select(Describe))}");
        }

        if (_values is not null && !_values.Any(allowed => JsonNode.DeepEquals(allowed, value)))
        {
            var choices = _values.Select(allowed => allowed?.ToJsonString() ?? "null");
            return new Problem($"must be one of {string.Join(", ", choices)}");
        }

        return CheckOptions(value) ?? CheckContent(value);
    }

    /// <summary>When no option fits, the problem that lies deepest is of the option that came closest.</summary>
    private Problem? CheckOptions(JsonNode? value)
    {
        if (_anyOf is null or [])
        {
            return null;
        }

        var problems = _anyOf.Select(option => option.Check(value)).ToList();
        return problems.Contains(null) ? null : problems.MaxBy(problem => problem!.Path.Length);
    }

    private Problem? CheckContent(JsonNode? value) => value switch
    {
        JsonObject members => CheckObject(members),
        JsonArray items => CheckArray(items),
        _ when _length.IsSet && value.AsText() is { } text => _length.Check(CountRunes(text), "characters"),
        _ when _range.IsSet && value.AsNumber() is { } number => _range.Check(number),
        _ => null,
    };

    private static int CountRunes(string text) => text.EnumerateRunes().Count();

    private Problem? CheckObject(JsonObject members)
    {
        foreach (var (key, value) in members)
        {
            var schema = _properties.GetValueOrDefault(key) ?? _additional;
            if (schema is null && _closed)
            {
                return UnknownField(key);
            }

            var isAbsent = value is null && !_required.Contains(key);
            if (!isAbsent && schema?.Check(value) is { } problem)
            {
                return problem with { Path = $".{Printable.Excerpt(key)}{problem.Path}" };
            }
        }

        var missing = Array.Find(_required, key => !members.ContainsKey(key));
        return missing is null ? null : new Problem("is required", "." + missing);
    }

    private Problem UnknownField(string key)
    {
        var known = _properties.Count == 0 ? "there are none" : $"the fields are {string.Join(", ", _properties.Keys)}";
        return new Problem($"is not a field: {known}", "." + Printable.Excerpt(key));
    }

    private Problem? CheckArray(JsonArray items)
    {
        if (_count.Check(items.Count, "items") is { } wrongCount)
        {
            return wrongCount;
        }

        if (_items is null)
        {
            return null;
        }

        for (var i = 0; i < items.Count; i++)
        {
            if (_items.Check(items[i]) is { } problem)
            {
                return problem with { Path = $"[{i}]{problem.Path}" };
            }
        }

        return null;
    }

    private sealed record Problem(string Text, string Path = "");

    private readonly struct SizeLimits(long? min, long? max)
    {
        public bool IsSet => min is not null || max is not null;

        public Problem? Check(long size, string unit)
        {
            if (size < min)
            {
                return new Problem(min == 1 ? "must not be empty" : $"must have at least {min} {unit}");
            }

            return size > max ? new Problem($"may have at most {max} {unit}, not {size}") : null;
        }
    }

    private readonly struct NumberLimits(double? min, double? max, double? above, double? below)
    {
        public bool IsSet => (min ?? max ?? above ?? below) is not null;

        public Problem? Check(double number) => number switch
        {
            _ when number < min => Bound("at least", min.Value),
            _ when number > max => Bound("at most", max.Value),
            _ when number <= above => Bound("more than", above.Value),
            _ when number >= below => Bound("less than", below.Value),
            _ => null,
        };

        private static Problem Bound(string relation, double limit) =>
            new(string.Create(CultureInfo.InvariantCulture, $"must be {relation} {limit}"));
    }
}
