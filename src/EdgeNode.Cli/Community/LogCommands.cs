using System.CommandLine;
using System.Text;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Community;

internal static class LogCommands
{
    private const int MaxSnapshotBytes = 4 * Limits.HttpBodyBytes;

    public static IEnumerable<Command> All(CommandKit kit) => [Log(kit)];

    private static Command Log(CommandKit kit)
    {
        var type = CommandKit.Option<string?>(
            "--type", "TYPE", "One event type, or the start of some up to a dot, such as community.");
        var after = ValueRules.WholeOption("--after", "LAMPORT", "Only later events", -1);
        Symbol[] parts = [type, after, Manifest(kit), Snapshot(kit), Verify(kit), Rebuild(kit)];
        Task RunAsync(Invocation run) =>
            ListAsync(run, new LogEventsRequest { Type = run.Get(type), After = run.Get(after) });
        return kit.Command("log", "Show the events of the community's log that count", parts, RunAsync)
            .Under(Heading.Community)
            .WithExamples("edgenode log", "edgenode log --type community. --after 20");
    }

    private static Command Manifest(CommandKit kit) => kit
        .Command("manifest", "Print the community manifest", [], run => PrintAsync(run, CommunityApi.Manifest))
        .WithExamples("edgenode log manifest");

    private static Command Snapshot(CommandKit kit) => kit
        .Command("snapshot", "Print a signed snapshot of every view", [], run => PrintAsync(run, CommunityApi.Snapshot))
        .WithExamples("edgenode log snapshot");

    private static Command Verify(CommandKit kit)
    {
        var file = CommandKit.Argument("FILE", "A snapshot or a community manifest");
        Task RunAsync(Invocation run) => VerifyAsync(run, run.Get(file));
        return kit.Command("verify", "Check that an anchor signed a snapshot or a manifest", [file], RunAsync)
            .WithExamples("edgenode log verify snapshot.json");
    }

    private static Command Rebuild(CommandKit kit) => kit
        .Command("rebuild", "Build every view again from the events", [], RebuildAsync)
        .WithExamples("edgenode log rebuild");

    private static async Task PrintAsync(Invocation run, Operation<Nothing, JsonObject> operation)
    {
        var document = await run.Client.CallAsync(operation);
        var forPeople = run.Json ? "" : Encoding.UTF8.GetString(document.ToUtf8(indented: true));
        run.Print(document, forPeople);
    }

    private static async Task VerifyAsync(Invocation run, string path)
    {
        var document = StrictJson.ParseObject(UserFiles.ReadText(path, MaxSnapshotBytes));
        var signer = await run.Client.CallAsync(CommunityApi.Verify, document);
        run.Print(signer, $"It is genuine, and signed by {signer.Name}.");
    }

    private static async Task RebuildAsync(Invocation run)
    {
        var rebuilt = await run.Client.CallAsync(CommunityApi.Rebuild);
        run.Print(rebuilt, $"The views were rebuilt from {rebuilt.Events} events.");
    }

    /// <summary>Prints as it reads, since a log can be larger than a board's memory.</summary>
    private static async Task ListAsync(Invocation run, LogEventsRequest request)
    {
        var output = run.Terminal.Out;
        var isEmpty = true;
        await foreach (var entry in run.Client.StreamAsync(CommunityApi.Log, request))
        {
            var separator = isEmpty ? '[' : ',';
            output.Write(run.Json ? separator + Encoding.UTF8.GetString(entry.Event.ToUtf8()) : LineOf(entry));
            isEmpty = false;
        }

        if (run.Json)
        {
            output.Write(isEmpty ? "[]\n" : "]\n");
        }
        else if (isEmpty)
        {
            var hint = request.Type is null or [.., '.'] ? null : " For the start of a type, end it with a dot.";
            output.Write($"The log holds no such events.{hint}\n");
        }
    }

    private static string LineOf(LogEventInfo entry)
    {
        var lamport = entry.Event.Integer("lamport");
        var date = entry.Event.Text("wall_clock");
        var type = entry.Event.Text("event_type");
        var about = SubjectOf(entry) is { } subject ? $": {Printable.Excerpt(subject)}" : null;
        return Printable.Line($"{lamport,6}  {date}  {type,-26}  {entry.By}{about}") + "\n";
    }

    private static string? SubjectOf(LogEventInfo entry)
    {
        var data = entry.Event.Object("data");
        return data["title"].AsText()
            ?? data["display_name"].AsText()
            ?? entry.Target
            ?? Human.ShortId(data["target_node_id"].AsText());
    }
}
