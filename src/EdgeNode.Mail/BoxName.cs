using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Mail;

/// <summary>
/// The name of a box, which is an inbox for a program. The empty name stands for the inbox that people read.
/// </summary>
public static class BoxName
{
    public const int MaxLength = 64;

    /// <summary>Letter case does not count, so that a sender and a worker cannot miss each other by it.</summary>
    /// <exception cref="EdgeNodeException">It is no name for a box.</exception>
    public static string Parse(string typed)
    {
        var name = typed.Trim().ToLowerInvariant();
        if (!IsValid(name))
        {
            throw EdgeNodeException.BadRequest(
                $"'{Printable.Excerpt(typed)}' cannot name a box. "
                    + $"Use up to {MaxLength} of a-z, 0-9, '.', '_' and '-', beginning with a letter or digit.");
        }

        return name;
    }

    internal static bool IsValid(string name) => name.Length is > 0 and <= MaxLength
        && char.IsAsciiLetterOrDigit(name[0])
        && name.All(IsAllowed);

    private static bool IsAllowed(char letter) =>
        char.IsAsciiLetterLower(letter) || char.IsAsciiDigit(letter) || letter is '.' or '_' or '-';
}
