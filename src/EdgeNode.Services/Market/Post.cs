using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Time;

namespace EdgeNode.Services.Market;

/// <summary>A post as its events leave it.</summary>
/// <param name="Changed">The Lamport value of its latest event.</param>
/// <param name="Created">In Unix seconds, as is <paramref name="Expires"/>. Both are null when its author did not know the date.</param>
/// <param name="Ended">Why its author or a moderator ended it.</param>
public sealed record Post(string Id, NodeId Author, long Lamport, long Changed, long? Created, long? Expires, string? Ended, JsonObject Fields)
{
    /// <summary>Ids are the authors' choice, so only both together name a post.</summary>
    public string Key => $"{Id} {Author}";

    public string Category => Fields["category"].AsText() ?? "info";

    public IEnumerable<string> Tags => (Fields["tags"] as JsonArray ?? []).Select(tag => tag.AsText()!);

    public JsonObject ToJson() => new()
    {
        ["event_id"] = Id,
        ["lamport"] = Lamport,
        ["author"] = Author.ToString(),
        ["category"] = Category,
        ["title"] = Fields.Text("title"),
        ["body"] = Fields["body"].AsText() ?? "",
        ["location"] = Fields["location"]?.DeepClone(),
        ["tags"] = Tags.ToJsonArray(),
        ["created_at"] = Date(Created),
        ["expires_at"] = Date(Expires),
    };

    private static string? Date(long? seconds) => seconds is { } known ? Rfc3339.Format(DateTimeOffset.FromUnixTimeSeconds(known)) : null;
}
