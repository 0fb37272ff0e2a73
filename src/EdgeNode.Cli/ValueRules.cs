using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Cli;

/// <summary>Refuses a value that no node would take as wrong usage, under the name that the user typed.</summary>
internal static class ValueRules
{
    /// <summary>What the help calls a value that takes a duration too.</summary>
    public const string Seconds = "SECONDS";

    /// <summary>The least of a range that leaves out zero.</summary>
    public const double AboveZero = double.Epsilon;

    /// <summary>The most of a range with no end: the last whole number that JSON carries exactly.</summary>
    private const long NoEnd = 1L << 53;

    /// <param name="value">What the help calls the value, such as N.</param>
    public static Option<long?> WholeOption(
        string name, string value, string description, long least, long most = NoEnd) => new(name)
        {
            HelpName = value,
            Description = description,
            CustomParser = typed => (long?)Read(typed, name, least, most, whole: true, ReadNumber),
        };

    public static Option<double?> SecondsOption(
        string name, string description, double least, double most) => new(name)
        {
            HelpName = Seconds,
            Description = description,
            CustomParser = typed => Read(typed, name, least, most, whole: false, ReadSeconds),
        };

    public static Option<long?> WholeSecondsOption(string name, string description, long least, long most) => new(name)
    {
        HelpName = Seconds,
        Description = description,
        CustomParser = typed => (long?)Read(typed, name, least, most, whole: true, ReadSeconds),
    };

    public static Argument<double> SecondsArgument(string description, double least, double most) => new(Seconds)
    {
        Description = description,
        CustomParser = typed => Read(typed, Seconds, least, most, whole: false, ReadSeconds) ?? 0,
    };

    public static Option<string?> OneOf(this Option<string?> option, IReadOnlyList<string> choices)
    {
        option.CustomParser = typed => Choose(typed, option.Name, choices);
        option.CompletionSources.Add([.. choices]);
        return option;
    }

    public static Argument<string> OneOf(this Argument<string> argument, IReadOnlyList<string> choices)
    {
        argument.CustomParser = typed => Choose(typed, argument.Name, choices);
        argument.CompletionSources.Add([.. choices]);
        return argument;
    }

    private static double? Read(
        ArgumentResult typed, string name, double least, double most, bool whole, Func<string, double?> parse)
    {
        var text = typed.Tokens[^1].Value;
        if (parse(text) is { } number && number >= least && number <= most && (!whole || double.IsInteger(number)))
        {
            return number;
        }

        var kind = whole ? "a whole number" : "a number";
        typed.AddError($"{name} must be {kind} {DescribeRange(least, most)}, not '{Printable.Excerpt(text)}'.");
        return null;
    }

    private static string DescribeRange(double least, double most)
    {
        if (most == NoEnd)
        {
            return $"of {least} or more";
        }

        return least == AboveZero ? $"above 0 and up to {most}" : $"from {least} to {most}";
    }

    private static double? ReadNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static double? ReadSeconds(string text) => ReadNumber(text) ?? Durations.ParseSeconds(text);

    private static string? Choose(ArgumentResult typed, string name, IReadOnlyList<string> choices)
    {
        var text = typed.Tokens[^1].Value;
        var choice = choices.FirstOrDefault(known => known.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase));
        if (choice is null)
        {
            typed.AddError($"{name} must be one of {string.Join(", ", choices)}, not '{Printable.Excerpt(text)}'.");
        }

        return choice;
    }
}
