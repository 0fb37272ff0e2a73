using System.Globalization;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag;

/// <summary>
/// A query's <c>filter</c>. Every member must hold: <c>min_X</c> and <c>max_X</c> bound X, a list gives alternatives, and anything
/// else must be equal, ignoring letter case. The language <c>de</c> also matches <c>de-AT</c>.
/// </summary>
internal static class MetadataFilter
{
    public static Func<IndexedDocument, bool>? Parse(JsonObject? filter)
    {
        var tests = (filter ?? []).Where(member => member.Value is not null).Select(member => Test(member.Key, member.Value!)).ToList();
        return tests.Count == 0 ? null : document => tests.TrueForAll(test => test(document));
    }

    private static Func<IndexedDocument, bool> Test(string key, JsonNode wanted)
    {
        var choices = Values(wanted);
        if (choices.Exists(choice => choice is not JsonValue))
        {
            throw EdgeNodeException.BadRequest($"The filter '{Printable.Excerpt(key)}' must be a text, a number or a list of them.");
        }

        var (field, holds) = key switch
        {
            ['m', 'i', 'n', '_', .. var rest] => (rest, (held, choice) => Compare(held, choice) >= 0),
            ['m', 'a', 'x', '_', .. var rest] => (rest, (held, choice) => Compare(held, choice) <= 0),
            "language" => (key, (held, choice) => $"{held}-".StartsWith($"{choice}-", StringComparison.OrdinalIgnoreCase)),
            _ => (key, (Func<JsonNode, JsonNode, bool>)((held, choice) => Compare(held, choice) == 0)),
        };
        return document => Values(Field(document, field)).Exists(held => choices.Exists(choice => holds(held, choice)));
    }

    private static JsonNode? Field(IndexedDocument document, string name) => name switch
    {
        "doc_cid" => document.Key,
        "doc_title" or "title" => document.Title,
        _ => document.Metadata[name] ?? SpeltOtherwise(document.Metadata, name),
    };

    private static JsonNode? SpeltOtherwise(JsonObject metadata, string name)
    {
        var composed = Names.Compose(name);
        return metadata.FirstOrDefault(member => Names.Compose(member.Key) == composed).Value;
    }

    private static List<JsonNode> Values(JsonNode? node) => [.. (node is JsonArray list ? list.ToArray() : [node]).OfType<JsonNode>()];

    /// <summary>Numbers compare as numbers even when one was typed as text. A number and a word do not compare.</summary>
    private static int? Compare(JsonNode a, JsonNode b) => (Number(a), Number(b)) switch
    {
        ({ } x, { } y) => x.CompareTo(y),
        (null, null) => Names.Comparer.Compare(a.ToString(), b.ToString()),
        _ => null,
    };

    private static double? Number(JsonNode node) =>
        node.AsNumber() ?? (double.TryParse(node.AsText(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null);
}
