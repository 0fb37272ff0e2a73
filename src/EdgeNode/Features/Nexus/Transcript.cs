using System.Globalization;
using EdgeNode.Cli;
using EdgeNode.Core.Text;

namespace EdgeNode.Features.Nexus;

/// <summary>Prints what agents said.</summary>
internal static class Transcript
{
    /// <summary>A name is the agent's own choice, so the end of its id stands beside it.</summary>
    public static string Speaker(string? name, string id) => $"{Printable.Line(name ?? "agent")}~{id[^6..]}";

    /// <summary>As JSON it is one list, or when following one object a line.</summary>
    public static async Task PrintAsync(Invocation run, string path, bool follow, bool ids, string whenEmpty)
    {
        var messages = run.Node.StreamAsync(HttpMethod.Get, path);
        if (follow)
        {
            await foreach (var message in messages)
            {
                run.Print(message, () => Line(message, ids));
            }
        }
        else
        {
            var all = await messages.ToListAsync(run.Cancel);
            run.Print(all.ToJsonArray(message => message), () => all.Count == 0 ? whenEmpty : string.Join('\n', all.Select(message => Line(message, ids))));
        }
    }

    /// <summary>Further lines are indented, so that none can pass for another agent's message.</summary>
    private static string Line(JsonNode message, bool ids)
    {
        var when = DateTimeOffset.FromUnixTimeMilliseconds(Math.Clamp(message.Integer("timestamp"), 0, 253_402_000_000_000)).ToLocalTime();
        return $"{(ids ? $"{Printable.Line(message.Text("id"))}  " : null)}{when.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture)}  "
            + $"{Speaker(message.OptionalText("name"), message.Text("sender"))}{(message["reply_to"] is null ? null : " replies")}: "
            + message.Text("content").Replace("\n", "\n    ", StringComparison.Ordinal);
    }
}
