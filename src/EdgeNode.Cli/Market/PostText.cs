using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Cli.Market;

/// <summary>Posts as people see them.</summary>
internal static class PostText
{
    private const int ShortIdLength = 8;

    /// <summary>The end of an id, since ids that are close in time start alike.</summary>
    public static string ShortId(string id) => id[Math.Max(0, id.Length - ShortIdLength)..];

    public static string List(IReadOnlyList<PostInfo> posts, string whenEmpty) => Table.Of(
        posts,
        whenEmpty,
        new("POST", post => ShortId(post.EventId)),
        new("KIND", post => post.Category),
        new("FROM", post => post.AuthorName),
        new("LEFT", TimeLeft),
        new("TITLE", post => Printable.Excerpt(post.Title, 80)));

    public static string Whole(PostAnswer post)
    {
        string?[][] lines =
        [
            ["Title", post.Title],
            ["Kind", post.Category],
            ["From", $"{post.AuthorName} ({Human.ShortId(post.Author)})"],
            ["Place", post.Location is null ? null : Place(post.Location)],
            ["Tags", post.Tags.Count > 0 ? string.Join(", ", post.Tags) : null],
            ["Posted", post.CreatedAt],
            post.Ended is null ? ["Until", post.ExpiresAt] : ["Ended", post.Ended],
        ];
        return $"{Table.Align(lines.Where(line => line[1] is not null))}\n\n{post.Body}".TrimEnd();
    }

    private static string Place(PostLocationInfo place) =>
        place.Lat is null ? place.Label : $"{place.Label} {place.Lat},{place.Lng}".Trim();

    private static string? TimeLeft(PostInfo post)
    {
        var now = DateTimeOffset.UtcNow;
        if (!Rfc3339.TryParse(post.ExpiresAt, out var end) || now < Product.BuiltAfter)
        {
            return null;
        }

        return Human.Duration(Math.Max(0, Math.Ceiling((end - now).TotalSeconds)));
    }
}
