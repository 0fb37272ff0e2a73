using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Compatibility;

/// <summary>docs/openapi.json, which people edit and <c>make record</c> adds to.</summary>
internal sealed class OpenApiFile
{
    private const int Width = 140;

    private readonly string _path = Repository.PathOf("docs/openapi.json");
    private readonly JsonObject _document;

    public OpenApiFile() => _document = JsonNode.Parse(File.ReadAllText(_path))!.AsObject();

    /// <summary>With each path as the route spells it.</summary>
    public IEnumerable<(string Method, string Path, JsonObject Operation)> Operations =>
        from path in _document.Object("paths")
        from operation in path.Value!.AsObject()
        select (operation.Key.ToUpperInvariant(), path.Key.EndsWith('}') ? $"{path.Key[..path.Key.LastIndexOf('/')]}/*" : path.Key, operation.Value!.AsObject());

    /// <summary>Adds the operation, with no summary, if it is new.</summary>
    public JsonObject Operation(string method, string path)
    {
        if (Operations.FirstOrDefault(known => (known.Method, known.Path) == (method, path)).Operation is { } found)
        {
            return found;
        }

        var operation = _document.Child("paths").Child(path.Replace("*", "{id}")).Child(method.ToLowerInvariant());
        operation["summary"] = string.Empty;
        if (path.EndsWith('*'))
        {
            operation["parameters"] = new JsonArray(Parameter("id", "path"));
        }

        operation["responses"] = JsonNode.Parse("""{"200":{"description":"Done"},"default":{"$ref":"#/components/responses/Refusal"}}""");
        return operation;
    }

    /// <summary>Adds what the exchange shows and the file lacks, and lists it.</summary>
    public List<string> Cover(Exchange exchange)
    {
        var (operation, place, gaps) = (Operation(exchange.Method, exchange.Path), $"{exchange.Method} {exchange.Path}", new List<string>());
        foreach (var name in exchange.Query.Except((operation.OptionalArray("parameters") ?? []).Select(parameter => parameter.Text("name"))))
        {
            gaps.Add($"{place}?{name}");
            (operation["parameters"] ??= new JsonArray()).AsArray().Add(Parameter(name, "query"));
        }

        if (exchange.Body is JsonObject { Count: > 0 } body)
        {
            Schemas.Cover(operation.Child("requestBody").Child("content").Child("application/json").Child("schema"), body, $"{place} body", gaps);
        }

        if (exchange.MediaType is { } type)
        {
            var content = operation.Child("responses").Child("200").Child("content");
            gaps.AddRange(content.ContainsKey(type) ? [] : [$"{place} answers {type}"]);
            var media = content.Child(type);
            exchange.Answers.ForEach(answer => Schemas.Cover(media.Child("schema"), answer, $"{place} answer", gaps));
        }

        return gaps;
    }

    public void Save() => File.WriteAllText(_path, Format(_document, string.Empty) + "\n");

    private static JsonObject Parameter(string name, string place) =>
        new() { ["name"] = name, ["in"] = place, ["required"] = place == "path", ["schema"] = new JsonObject { ["type"] = "string" } };

    /// <summary>Whatever fits on a line stays on one.</summary>
    private static string Format(JsonNode? node, string indent)
    {
        var (line, inner) = (Encoding.UTF8.GetString(node.ToUtf8()), indent + "  ");
        return indent.Length + line.Length <= Width ? line : node switch
        {
            JsonObject fields => $"{{\n{string.Join(",\n", fields.Select(field => $"{inner}\"{field.Key}\": {Format(field.Value, inner)}"))}\n{indent}}}",
            JsonArray items => $"[\n{string.Join(",\n", items.Select(item => inner + Format(item, inner)))}\n{indent}]",
            _ => line,
        };
    }
}
