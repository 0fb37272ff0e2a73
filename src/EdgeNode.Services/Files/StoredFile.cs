using System.Text.Json.Nodes;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Files;

/// <param name="Name">A label for people. It never decides where anything is written.</param>
/// <param name="Complete">False while chunks are missing: the file is being fetched, was cut short, or was found damaged.</param>
/// <param name="Pinned">Collection leaves a pinned file alone.</param>
/// <param name="Shared">Any member may list and read it. Otherwise only the nodes that were granted it may.</param>
public sealed record StoredFile(Cid Id, long Size, string Name, bool Complete, bool Pinned, bool Shared)
{
    public const int MaxNameLength = 200;

    private const int MostMentioned = 5;

    /// <summary>The last part of a path, without control characters and of bounded length.</summary>
    public static string CleanName(string? name)
    {
        var last = (name ?? string.Empty).Split('/', '\\')[^1];
        return string.Concat(last.EnumerateRunes().Where(rune => !System.Text.Rune.IsControl(rune)).Take(MaxNameLength)).Trim();
    }

    /// <summary>The first few files by name and short id, for a message.</summary>
    public static string Mention(IReadOnlyList<StoredFile> files)
    {
        var named = files.Take(MostMentioned).Select(file => $"{Printable.Excerpt(file.Name)} ({file.Id.Hex[..12]})".TrimStart());
        var rest = files.Count > MostMentioned ? $" and {files.Count - MostMentioned} more" : "";
        return string.Join(", ", named) + rest;
    }

    public JsonObject ToJson() => new()
    {
        ["cid"] = Id.ToString(),
        ["name"] = Name,
        ["size_bytes"] = Size,
        ["complete"] = Complete,
        ["pinned"] = Pinned,
        ["shared"] = Shared,
    };
}
