using System.CommandLine;
using System.Globalization;

namespace EdgeNode.Cli.Market;

/// <summary>The options that making and changing a post share.</summary>
internal sealed class PostOptions
{
    private readonly Option<string?> _body = CommandKit.Option<string?>("--body", "TEXT", "The details");
    private readonly Option<string[]> _tags = CommandKit.Option<string[]>("--tag", "WORD", "Repeat it, or part words with commas");
    private readonly Option<string?> _place = CommandKit.Option<string?>("--place", "TEXT", "Where, in words");
    private readonly Option<string?> _position = CommandKit.Option<string?>("--position", "LAT,LNG", "Where, such as 51.53,6.42");
    private readonly Option<string?> _days = CommandKit.Option<string?>("--days", "N", "How long it stays from now, up to 30; 7 by default");

    public IEnumerable<Symbol> All => [_body, _tags, _place, _position, _days];

    /// <summary>What was not given is null.</summary>
    public JsonObject Read(Invocation run) => new()
    {
        ["body"] = run.Get(_body),
        ["tags"] = run.Get(_tags) is [_, ..] tags ? tags.SelectMany(tag => tag.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)).ToJsonArray() : null,
        ["location"] = Location(run.Get(_place), run.Get(_position)),
        ["ttl_seconds"] = run.Get(_days) is not { } typed ? null
            : Number(typed.Replace(',', '.')) is > 0 and <= 30 and var days ? (long)Math.Ceiling(days * 86_400)
            : throw new UsageException("--days must be a number above 0 and up to 30."),
    };

    private static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number) ? number : null;

    private static JsonObject? Location(string? place, string? position) => position?.Split(',').Select(Number).ToList() switch
    {
        null => place is null ? null : new JsonObject { ["label"] = place },
        [{ } north, { } east] => new JsonObject { ["lat"] = north, ["lng"] = east, ["label"] = place },
        _ => throw new UsageException("--position must be two numbers with decimal points and a comma between them, such as 51.53,6.42."),
    };
}
