using System.IO.Enumeration;
using EdgeNode.Core.Text;

namespace EdgeNode.Mesh.Topics;

/// <summary>A topic is a word such as <c>shed.door</c>. In a pattern, <c>*</c> stands for any run of characters and <c>?</c> for one.</summary>
public static class TopicName
{
    public const int MaxLength = 200;

    public static bool IsValid(string topic) => IsPattern(topic) && !topic.AsSpan().ContainsAny('*', '?');

    public static bool IsPattern(string pattern) =>
        pattern.Length is > 0 and <= MaxLength && Printable.Line(pattern) == pattern && !pattern.Any(c => char.IsWhiteSpace(c) || c == '\\');

    public static bool Matches(string pattern, string topic) => FileSystemName.MatchesSimpleExpression(pattern, topic, ignoreCase: false);

    internal static EdgeNodeException Refuse(string text, string also) => EdgeNodeException.BadRequest(
        $"'{Printable.Excerpt(text)}' is not a topic. Use 1 to {MaxLength} characters, as in shed.door, with no space or backslash{also}.");
}
