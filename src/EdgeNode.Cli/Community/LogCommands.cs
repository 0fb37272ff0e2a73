using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Community;

internal static class LogCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        var type = CommandKit.Option<string?>("--type", "TYPE", "One event type, or the start of some up to a dot, such as community.");
        var after = ValueRules.WholeOption("--after", "LAMPORT", "Only later events", -1);
        var file = CommandKit.Argument("FILE", "A snapshot or a community manifest");
        Command[] parts =
        [
            kit.Command("manifest", "Print the community manifest", [], run => PrintAsync(run, "/v1/log/manifest")),
            kit.Command("snapshot", "Print a signed snapshot of every view", [], run => PrintAsync(run, "/v1/log/snapshot")),
            kit.Command("verify", "Check that an anchor signed a snapshot or a manifest", [file], async run =>
            {
                var signer = await run.Node.PostAsync("/v1/log/verify", StrictJson.ParseObject(UserFiles.ReadText(run.Get(file), 4 * Limits.HttpBodyBytes)));
                run.Print(signer, () => $"It is genuine, and signed by {signer.Text("name")}.");
            }),
            kit.Command("rebuild", "Build every view again from the events", [], async run =>
            {
                var done = await run.Node.PostAsync("/v1/log/rebuild");
                run.Print(done, () => $"The views were rebuilt from {done.Integer("events")} events.");
            }),
        ];
        return [kit.Command("log", "Show the events of the community's log that count", [type, after, .. parts], run => ListAsync(run, run.Get(type), run.Get(after)))];
    }

    private static async Task PrintAsync(Invocation run, string path)
    {
        var document = await run.Node.GetAsync(path);
        run.Print(document, () => Encoding.UTF8.GetString(document.ToUtf8(indented: true)));
    }

    /// <summary>Prints as it reads, since a log can be larger than a board's memory.</summary>
    private static async Task ListAsync(Invocation run, string? type, long? after)
    {
        var first = true;
        await foreach (var line in run.Node.StreamAsync(HttpMethod.Get, UntypedClient.Query("/v1/log", ("type", type), ("after", after))))
        {
            var entry = line["event"];
            run.Terminal.Out.Write(run.Json
                ? $"{(first ? '[' : ',')}{Encoding.UTF8.GetString(entry.ToUtf8())}"
                : Printable.Line($"{entry.Integer("lamport"),6}  {entry.Text("wall_clock")}  {entry.Text("event_type"),-26}  {line.Text("by")}{About(line, entry.Object("data"))}") + "\n");
            first = false;
        }

        var hint = type is null or [.., '.'] ? null : " For the start of a type, end it with a dot.";
        run.Terminal.Out.Write(run.Json ? first ? "[]\n" : "]\n" : first ? $"The log holds no such events.{hint}\n" : null);
    }

    private static string? About(JsonNode line, JsonObject data) =>
        (data["title"].AsText() ?? data["display_name"].AsText() ?? line.OptionalText("target") ?? Human.ShortId(data["target_node_id"].AsText())) is { } about
            ? $": {Printable.Excerpt(about)}"
            : null;
}
