using System.CommandLine;
using System.Globalization;

namespace EdgeNode.Cli.Market;

/// <summary>The options that making and changing a post share.</summary>
internal sealed class PostOptions
{
    private const int MostDays = 30;
    private const int SecondsPerDay = 86_400;

    private readonly Option<string?> _body = CommandKit.Option<string?>("--body", "TEXT", "The details");
    private readonly Option<string[]> _tags =
        CommandKit.Option<string[]>("--tag", "WORD", "Repeat it, or part words with commas");
    private readonly Option<string?> _place = CommandKit.Option<string?>("--place", "TEXT", "Where, in words");
    private readonly Option<string?> _position =
        CommandKit.Option<string?>("--position", "LAT,LNG", "Where, such as 51.53,6.42");
    private readonly Option<string?> _days =
        CommandKit.Option<string?>("--days", "N", $"How long it stays from now, up to {MostDays}; 7 by default");

    public IEnumerable<Symbol> All => [_body, _tags, _place, _position, _days];

    /// <summary>What was not given is null.</summary>
    public PostFieldsRequest Read(Invocation run) => new()
    {
        Body = run.Get(_body),
        Tags = ReadTags(run.Get(_tags)),
        Location = ReadLocation(run.Get(_place), run.Get(_position)),
        TtlSeconds = ReadLife(run.Get(_days)),
    };

    private static List<string>? ReadTags(string[]? typed)
    {
        const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        return typed is null or [] ? null : [.. typed.SelectMany(tags => tags.Split(',', Tidy))];
    }

    private static long? ReadLife(string? typed)
    {
        if (typed is null)
        {
            return null;
        }

        if (!TryReadNumber(typed.Replace(',', '.'), out var days) || days is <= 0 or > MostDays)
        {
            throw new UsageException($"--days must be a number above 0 and up to {MostDays}.");
        }

        return (long)Math.Ceiling(days * SecondsPerDay);
    }

    private static PostLocationRequest? ReadLocation(string? place, string? position)
    {
        if (position is null)
        {
            return place is null ? null : new PostLocationRequest { Label = place };
        }

        var parts = position.Split(',');
        if (parts.Length != 2 || !TryReadNumber(parts[0], out var north) || !TryReadNumber(parts[1], out var east))
        {
            throw new UsageException(
                "--position must be two numbers with decimal points and a comma between them, such as 51.53,6.42.");
        }

        return new PostLocationRequest { Lat = north, Lng = east, Label = place };
    }

    private static bool TryReadNumber(string text, out double number) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number) && double.IsFinite(number);
}
