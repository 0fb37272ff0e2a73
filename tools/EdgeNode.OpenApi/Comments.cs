using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace EdgeNode.OpenApi;

/// <summary>
/// The summaries of the API's records and their fields, from the file that the compiler writes beside it.
/// </summary>
internal sealed partial class Comments(Dictionary<string, XElement> summaries)
{
    public static Comments Load()
    {
        var file = Path.ChangeExtension(typeof(ApiCatalog).Assembly.Location, ".xml");
        var members = XDocument.Load(file).Descendants("member").Where(member => member.Element("summary") is not null);
        var summaries = members.ToDictionary(
            member => member.Attribute("name")!.Value, member => member.Element("summary")!);
        return new Comments(summaries);
    }

    public string? Of(Type type) => TextOf($"T:{type.FullName}");

    /// <param name="field">As JSON spells it.</param>
    public string? Of(Type record, string field)
    {
        var property = record.GetProperties().First(property => JsonNameOf(property) == field);
        return TextOf($"P:{record.FullName}.{property.Name}");
    }

    private static string JsonNameOf(PropertyInfo property) =>
        property.GetCustomAttribute<JsonPropertyNameAttribute>()?.Name
        ?? JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name);

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();

    /// <summary>A reference to a field is spelt as in JSON.</summary>
    private static string TextOf(XNode node)
    {
        if (node is not XElement element)
        {
            return (node as XText)?.Value ?? string.Empty;
        }

        if (element.Attribute("cref")?.Value is not { } target)
        {
            return string.Concat(element.Nodes().Select(TextOf));
        }

        var name = target.Split('(')[0].Split('.')[^1].Split('`')[0];
        var isProperty = target.StartsWith("P:", StringComparison.Ordinal);
        return isProperty ? JsonNamingPolicy.SnakeCaseLower.ConvertName(name) : name;
    }

    private string? TextOf(string id) =>
        summaries.TryGetValue(id, out var summary) ? Spaces().Replace(TextOf(summary), " ").Trim() : null;
}
