using System.Globalization;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Rag;

/// <summary>Reads a document's metadata, or a filter on it, from words of the form KEY=VALUE.</summary>
internal static class MetadataPairs
{
    /// <summary>A key that is repeated makes a list.</summary>
    public static JsonObject Read(string[]? typed)
    {
        var fields = new JsonObject();
        foreach (var pair in typed ?? [])
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } key, var text])
            {
                throw new UsageException($"'{Printable.Excerpt(pair)}' must be KEY=VALUE, such as year=2024.");
            }

            Add(fields, key, ValueOf(text));
        }

        return fields;
    }

    private static void Add(JsonObject fields, string key, JsonNode value)
    {
        switch (fields[key])
        {
            case null:
                fields[key] = value;
                break;
            case JsonArray list:
                list.Add(value);
                break;
            case { } first:
                fields[key] = new JsonArray(first.DeepClone(), value);
                break;
        }
    }

    /// <summary>A number only if nothing is lost by that, as the zero of a postcode would be.</summary>
    private static JsonNode ValueOf(string text)
    {
        var isNumber = int.TryParse(text, CultureInfo.InvariantCulture, out var number) && $"{number}" == text;
        return isNumber ? JsonValue.Create(number) : JsonValue.Create(text);
    }
}
