using System.IO.Enumeration;

namespace EdgeNode.Bridges.Foreign;

public static class Glob
{
    /// <summary>Whether any pattern matches the whole name; <c>*</c> stands for any run of characters.</summary>
    public static bool Covers(this IEnumerable<string> patterns, string name) =>
        patterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase: false));
}
