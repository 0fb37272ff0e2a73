using EdgeNode.Core.Time;

namespace EdgeNode.Cli.Nexus;

/// <summary>How what agents said is shown to a person.</summary>
internal static class Transcript
{
    /// <summary>Late in the year 9999, which every time zone can still show.</summary>
    private const long LastMillisecond = 253_402_000_000_000;

    public static string Line(DirectMessageInfo message) =>
        Line(message.Timestamp, message.Sender, message.Name, message.Content);

    public static string Line(RoomMessageInfo message)
    {
        var text = message.ReplyTo is null ? message.Content : $"(reply) {message.Content}";
        return Line(message.Timestamp, message.Sender, message.Name, text);
    }

    /// <summary>A name is the agent's own choice, so the end of its id stands before it.</summary>
    private static string Line(long timestamp, string sender, string? name, string text)
    {
        var isDate = timestamp is > 0 and < LastMillisecond;
        var date = isDate ? Rfc3339.Format(DateTimeOffset.FromUnixTimeMilliseconds(timestamp)) : null;
        return Listing.Message(date, $"{sender[^6..]} {name}", text);
    }
}
