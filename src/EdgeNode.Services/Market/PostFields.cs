using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Market;

/// <summary>What a post may say. The same rules hold for a call and for an event from elsewhere.</summary>
public static class PostFields
{
    public const int MaxTitle = 200, MaxBody = 4000, MaxTags = 10, MaxTag = 40;
    public const long DefaultLife = 7 * 86_400, MaxLife = 30 * 86_400;

    public static IReadOnlyList<string> Categories { get; } = ["offer", "request", "info", "emergency"];

    public static IReadOnlyList<string> Reasons { get; } = ["fulfilled", "withdrawn", "user_request", "stale"];

    /// <summary>The members of a post that the input has, in their stored form.</summary>
    /// <exception cref="EdgeNodeException">One of them is wrong.</exception>
    public static JsonObject Read(JsonObject input) => new(
        from member in input
        where member.Value is not null
        let value = Clean(input, member.Key)
        where value is not null
        select KeyValuePair.Create(member.Key, (JsonNode?)value));

    public static string OneOf(string name, string typed, IReadOnlyList<string> choices) => typed.Trim().ToLowerInvariant() is var word && choices.Contains(word)
        ? word
        : throw EdgeNodeException.BadRequest($"'{name}' must be one of {string.Join(", ", choices)}, not '{Printable.Excerpt(typed)}'.");

    public static List<string> Tags(JsonArray? tags) => tags?.Count > MaxTags
        ? throw EdgeNodeException.BadRequest($"A post may have {MaxTags} 'tags'.")
        : [.. (tags ?? []).Select(tag => Bounded("tags", tag.AsText()?.Trim().TrimStart('#'), 1, MaxTag).ToLowerInvariant()).Distinct()];

    private static JsonNode? Clean(JsonObject input, string name) => name switch
    {
        "category" => OneOf(name, input.Text(name), Categories),
        "title" => Bounded(name, input.Text(name), 1, MaxTitle),
        "body" => Bounded(name, input.Text(name), 0, MaxBody),
        "tags" => Tags(input.Array(name)).ToJsonArray(),
        "location" => Location(input.Object(name)),
        "ttl_seconds" => input.Integer(name) is >= 1 and <= MaxLife and var seconds
            ? seconds
            : throw EdgeNodeException.BadRequest($"'ttl_seconds' must be from 1 to {MaxLife}, which is 30 days."),
        _ => null,
    };

    private static string Bounded(string name, string? text, int least, int most)
    {
        var trimmed = text?.Trim();
        if (trimmed is null || trimmed.Length < least || trimmed.Length > most)
        {
            throw EdgeNodeException.BadRequest(
                $"'{name}' must be text of {least} to {most} characters.{TextLength.Explain(trimmed)}");
        }

        return trimmed;
    }

    /// <summary>HearthNet's own nodes write <c>lon</c>.</summary>
    private static JsonObject Location(JsonObject place)
    {
        var (north, east) = (place.OptionalNumber("lat"), place.OptionalNumber("lng") ?? place.OptionalNumber("lon"));
        return north is null != east is null || Math.Abs(north ?? 0) > 90 || Math.Abs(east ?? 0) > 180
            ? throw EdgeNodeException.BadRequest("'location' needs both a 'lat' from -90 to 90 and an 'lng' from -180 to 180, or neither.")
            : new JsonObject { ["lat"] = north, ["lng"] = east, ["label"] = Bounded("label", place.OptionalText("label") ?? "", 0, MaxTitle) };
    }
}
