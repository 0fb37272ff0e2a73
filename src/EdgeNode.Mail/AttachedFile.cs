using System.Text;

namespace EdgeNode.Mail;

/// <summary>A file that came with a message.</summary>
/// <param name="Number">Names it on this node.</param>
/// <param name="Sha256">In hex, as its sender read it.</param>
/// <param name="Path">
/// Where it lies, until its message is deleted. Null if the file is not whole, as after a restore in the midst of it.
/// </param>
public sealed record AttachedFile(long Number, string Name, long Size, string Sha256, string? Path)
{
    internal const int MaxNameBytes = 200;

    /// <summary>
    /// The last part of a path, without control characters, and short enough for any file system. The end is kept, for
    /// its suffix.
    /// </summary>
    internal static string CleanName(string? name)
    {
        var last = (name ?? string.Empty).Split('/', '\\')[^1];
        var letters = last.EnumerateRunes().Where(letter => !Rune.IsControl(letter)).ToList();
        var bytes = letters.Sum(letter => letter.Utf8SequenceLength);
        var skipped = 0;
        while (bytes > MaxNameBytes)
        {
            bytes -= letters[skipped].Utf8SequenceLength;
            skipped++;
        }

        var clean = string.Concat(letters.Skip(skipped)).Trim();
        return clean.Trim('.').Length == 0 ? "file" : clean;
    }
}
