using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Cli.Nexus;

/// <summary>Prints what agents said.</summary>
internal static class Transcript
{
    public static Task PrintAsync(Invocation run, string path, bool follow, bool ids, string whenEmpty) =>
        new UntypedListing(run, message => (ids ? $"{Printable.Line(message.Text("id"))}  " : null) + Line(message)) { Follow = follow, WhenEmpty = whenEmpty }.PrintAsync(path);

    /// <summary>A name is the agent's own choice, so the end of its id stands before it.</summary>
    private static string Line(JsonNode message) => Listing.Message(
        message.Integer("timestamp") is > 0 and < 253_402_000_000_000 and var sent ? Rfc3339.Format(DateTimeOffset.FromUnixTimeMilliseconds(sent)) : null,
        $"{message.Text("sender")[^6..]} {message.OptionalText("name")}",
        (message["reply_to"] is null ? null : "(reply) ") + message.Text("content"));
}
