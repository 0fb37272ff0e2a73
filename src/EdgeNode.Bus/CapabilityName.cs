using System.Buffers;
using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Bus;

public static class CapabilityName
{
    public const string Experimental = "experimental.";
    public const int MaxLength = 128;

    private static readonly SearchValues<char> Allowed =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-");

    private static readonly string[] Prefixes =
        [Experimental, "llm.", "embed.", "rag.", "file.", "market.", "chat.", "community."];

    public static bool IsValid(string name) =>
        name.Length is > 0 and <= MaxLength && !name.AsSpan().ContainsAnyExcept(Allowed);

    public static string Check(string name)
    {
        if (!IsValid(name))
        {
            throw EdgeNodeException.BadRequest(
                $"'capability' must be 1 to {MaxLength} letters, digits, dots, hyphens or underscores, "
                + $"not '{Printable.Excerpt(name)}'.");
        }

        return name;
    }

    /// <summary>Whether the contract lets a node offer something under this name.</summary>
    public static bool IsAllocated(string name) =>
        Array.Exists(Prefixes, prefix => name.StartsWith(prefix, StringComparison.Ordinal));

    /// <summary>The full name for what a person typed: <c>pin.set</c> is <c>experimental.pin.set</c>.</summary>
    public static string Expand(string typed) => IsAllocated(typed) ? typed : Experimental + typed;

    /// <summary>The shortest name that <see cref="Expand"/> turns back into this one.</summary>
    public static string Shorten(string name)
    {
        if (!IsExperimental(name))
        {
            return name;
        }

        var rest = name[Experimental.Length..];
        return IsAllocated(rest) ? name : rest;
    }

    internal static bool IsExperimental(string name) => name.StartsWith(Experimental, StringComparison.Ordinal);
}
