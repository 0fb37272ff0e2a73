using System.Text.Encodings.Web;
using System.Text.Json;

namespace EdgeNode.OpenApi;

/// <summary>Indented JSON in which whatever fits on a line stays on one.</summary>
internal static class JsonLayout
{
    private const int Width = 140;

    private static readonly JsonSerializerOptions Readable =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Write(JsonNode document) => Format(document, indent: string.Empty) + "\n";

    private static string Format(JsonNode? node, string indent)
    {
        var line = node?.ToJsonString(Readable) ?? "null";
        if (indent.Length + line.Length <= Width)
        {
            return line;
        }

        var inner = indent + "  ";
        return node switch
        {
            JsonObject fields =>
                Block('{', fields.Select(field => $"\"{field.Key}\": {Format(field.Value, inner)}"), '}', indent),
            JsonArray items => Block('[', items.Select(item => Format(item, inner)), ']', indent),
            _ => line,
        };
    }

    private static string Block(char open, IEnumerable<string> entries, char close, string indent) =>
        $"{open}\n{string.Join(",\n", entries.Select(entry => $"{indent}  {entry}"))}\n{indent}{close}";
}
