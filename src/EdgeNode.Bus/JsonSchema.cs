using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus;

/// <summary>
/// The part of JSON Schema that capabilities use. A keyword that it would not enforce is refused when the schema is read.
/// An optional member that is null counts as absent, as in the contract's examples.
/// </summary>
public sealed class JsonSchema
{
    private static readonly string[] Keywords =
    [
        "type", "enum", "const", "anyOf", "properties", "required", "additionalProperties", "items", "minItems", "maxItems",
        "minLength", "maxLength", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum",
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
    private readonly (long? Min, long? Max) _count;
    private readonly (long? Min, long? Max) _length;
    private readonly (double? Min, double? Max, double? Above, double? Below) _range;

    private JsonSchema(JsonNode? node)
    {
        var schema = node as JsonObject ?? throw EdgeNodeException.BadRequest("A schema must be an object.");
        if (schema.Select(member => member.Key).FirstOrDefault(key => !Keywords.Contains(key)) is { } unknown)
        {
            throw EdgeNodeException.BadRequest($"The schema keyword '{Printable.Excerpt(unknown)}' is not supported.");
        }

        _types = schema["type"] switch { null => null, JsonArray many => Texts(many), _ => [schema.Text("type")] };
        if (_types?.Except(TypeNames).Any() == true)
        {
            throw EdgeNodeException.BadRequest($"'type' must be one of {string.Join(", ", TypeNames)}.");
        }

        _values = schema.ContainsKey("const") ? [schema["const"]] : schema.OptionalArray("enum")?.ToArray();
        _anyOf = schema.OptionalArray("anyOf")?.Select(option => new JsonSchema(option)).ToArray();
        _properties = (schema.OptionalObject("properties") ?? []).ToDictionary(member => member.Key, member => new JsonSchema(member.Value));
        _required = Texts(schema.OptionalArray("required") ?? []);
        _closed = schema["additionalProperties"] is not JsonObject && schema.OptionalFlag("additionalProperties") == false;
        _additional = schema["additionalProperties"] is JsonObject additional ? new JsonSchema(additional) : null;
        _items = schema["items"] is { } items ? new JsonSchema(items) : null;
        _count = (schema.OptionalInteger("minItems"), schema.OptionalInteger("maxItems"));
        _length = (schema.OptionalInteger("minLength"), schema.OptionalInteger("maxLength"));
        _range = (schema.OptionalNumber("minimum"), schema.OptionalNumber("maximum"),
            schema.OptionalNumber("exclusiveMinimum"), schema.OptionalNumber("exclusiveMaximum"));
    }

    /// <exception cref="EdgeNodeException">It is not a schema that can be enforced.</exception>
    public static JsonSchema Parse(string text) => new(StrictJson.Parse(text));

    /// <exception cref="EdgeNodeException">A <c>bad_request</c> that names the first wrong field, starting with <paramref name="name"/>.</exception>
    public void Validate(JsonNode? value, string name)
    {
        if (Check(value) is { } problem)
        {
            throw EdgeNodeException.BadRequest($"'{name}{problem.Path}' {problem.Text}.");
        }
    }

    private static string[] Texts(JsonArray items) =>
        [.. items.Select(item => item.AsText() ?? throw EdgeNodeException.BadRequest("'type' and 'required' must hold strings."))];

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

    private static Problem? CheckSize(long size, (long? Min, long? Max) limits, string unit) =>
        size < limits.Min ? new Problem(limits.Min == 1 ? "must not be empty" : $"must have at least {limits.Min} {unit}")
        : size > limits.Max ? new Problem($"may have at most {limits.Max} {unit}, not {size}")
        : null;

    private Problem? Check(JsonNode? value)
    {
        if (_types?.Any(type => HasType(value, type)) == false)
        {
            return new Problem($"must be {string.Join(" or ", _types.Select(Describe))}");
        }

        if (_values?.Any(allowed => JsonNode.DeepEquals(allowed, value)) == false)
        {
            return new Problem($"must be one of {string.Join(", ", _values.Select(allowed => allowed?.ToJsonString() ?? "null"))}");
        }

        if (_anyOf?.Select(option => option.Check(value)).ToList() is [_, ..] problems && !problems.Contains(null))
        {
            return problems.MaxBy(problem => problem!.Path.Length);
        }

        return value switch
        {
            JsonObject members => CheckObject(members),
            JsonArray items => CheckArray(items),
            _ when _length != default && value.AsText() is { } text => CheckSize(text.EnumerateRunes().Count(), _length, "characters"),
            _ when _range != default && value.AsNumber() is { } number => CheckRange(number),
            _ => null,
        };
    }

    private Problem? CheckObject(JsonObject members)
    {
        foreach (var (key, value) in members)
        {
            var schema = _properties.GetValueOrDefault(key) ?? _additional;
            if (schema is null && _closed)
            {
                var known = _properties.Count == 0 ? "there are none" : $"the fields are {string.Join(", ", _properties.Keys)}";
                return new Problem($"is not a field: {known}", "." + Printable.Excerpt(key));
            }

            if ((value is not null || _required.Contains(key)) && schema?.Check(value) is { } problem)
            {
                return problem with { Path = $".{Printable.Excerpt(key)}{problem.Path}" };
            }
        }

        return Array.Find(_required, key => !members.ContainsKey(key)) is { } missing ? new Problem("is required", "." + missing) : null;
    }

    private Problem? CheckArray(JsonArray items)
    {
        var problem = CheckSize(items.Count, _count, "items");
        for (var i = 0; problem is null && _items is not null && i < items.Count; i++)
        {
            problem = _items.Check(items[i]) is { } wrong ? wrong with { Path = $"[{i}]{wrong.Path}" } : null;
        }

        return problem;
    }

    private Problem? CheckRange(double number) =>
        number < _range.Min ? Bound("at least", _range.Min.Value)
        : number > _range.Max ? Bound("at most", _range.Max.Value)
        : number <= _range.Above ? Bound("more than", _range.Above.Value)
        : number >= _range.Below ? Bound("less than", _range.Below.Value)
        : null;

    private static Problem Bound(string relation, double limit) => new(string.Create(CultureInfo.InvariantCulture, $"must be {relation} {limit}"));

    private sealed record Problem(string Text, string Path = "");
}
