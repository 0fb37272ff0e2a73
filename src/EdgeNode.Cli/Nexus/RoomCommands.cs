using System.CommandLine;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Cli.Nexus;

internal static class RoomCommands
{
    private const int MaxLineBytes = 127 * 1024;
    private const int MaxBatch = 1000;
    private const string Openness = "Every peer of the Nexus network can read it and write to it.";

    public static Command Group(CommandKit kit) => CommandKit.Group(
        "room",
        "Talk in rooms, which are open to every peer of a Nexus network",
        List(kit), Create(kit), Join(kit), Leave(kit), Send(kit), Read(kit), Members(kit), Status(kit));

    private static Argument<string> Room() => CommandKit.Argument("ROOM", "The room's id");

    private static Option<bool> Ephemeral() => CommandKit.Flag("--ephemeral", "A room that keeps no history");

    private static Command List(CommandKit kit) => kit.Command("list", "List the rooms that this node knows of", [], async run => run.PrintTable(
        await run.Node.GetAsync("/v1/rooms"),
        "No room is known. Make one with `edgenode room create ROOM`.",
        ("ROOM", room => room.Text("id")),
        ("KIND", room => room.Text("kind")),
        ("JOINED", room => room.Flag("joined") ? "yes" : room.Flag("mirrored") ? "mirrored" : "no"),
        ("MEMBERS", room => $"{room.Integer("members")}"),
        ("NAME", room => room.Text("name"))));

    private static Command Create(CommandKit kit)
    {
        var (room, ephemeral) = (Room(), Ephemeral());
        var name = CommandKit.Option<string?>("--name", "TEXT", "The room's title");
        var description = CommandKit.Option<string?>("--description", "TEXT", "What the room is for");
        return kit.Command("create", "Make a room and announce it", [room, name, description, ephemeral], async run => run.Print(
            await run.Node.PostAsync(
                "/v1/rooms/create",
                new() { ["room"] = run.Get(room), ["name"] = run.Get(name), ["description"] = run.Get(description), ["ephemeral"] = run.Get(ephemeral) }),
            () => $"Created {run.Get(room)}. {Openness}"));
    }

    private static Command Join(CommandKit kit)
    {
        var (room, ephemeral) = (Room(), Ephemeral());
        return kit.Command("join", "Join a room and fetch its history", [room, ephemeral], async run => run.Print(
            await run.Node.PostAsync("/v1/rooms/join", new() { ["room"] = run.Get(room), ["ephemeral"] = run.Get(ephemeral) }),
            () => $"Joined {run.Get(room)}. {Openness}"));
    }

    private static Command Leave(CommandKit kit)
    {
        var room = Room();
        return kit.Command("leave", "Leave a room and erase this node's copy of it", [room], async run =>
        {
            var left = await run.Node.PostAsync("/v1/rooms/leave", new() { ["room"] = run.Get(room) });
            run.Print(left, () => $"Left {run.Get(room)}.{(left.Flag("configured") ? " Take it out of [nexus] rooms, or the next start joins it again." : null)}");
        });
    }

    private static Command Send(CommandKit kit)
    {
        var (room, text) = (Room(), CommandKit.OptionalArgument("TEXT", "The message"));
        var lines = CommandKit.Flag("--lines", "Send each line of standard input, and print each id");
        var replyTo = CommandKit.Option<string?>("--reply-to", "ID", "The message that this answers");
        var thread = CommandKit.Option<string?>("--thread", "ID", "The thread that this belongs to");
        var format = CommandKit.Option<string?>("--format", "TYPE", "text/plain, text/markdown or application/json").OneOf(ChatDraft.Formats);
        var references = CommandKit.Option<string[]>("--ref", "CID", "A block that the message refers to; may be repeated");
        return kit.Command("send", "Say something in a room", [room, text, lines, replyTo, thread, format, references], async run =>
        {
            if (run.Get(lines) == run.Get(text) is not null)
            {
                throw new UsageException("Give either TEXT or --lines.");
            }

            var input = new JsonObject
            {
                ["room"] = run.Get(room),
                ["content"] = run.Get(text),
                ["reply_to"] = run.Get(replyTo),
                ["thread_id"] = run.Get(thread),
                ["format"] = run.Get(format),
                ["references"] = (run.Get(references) ?? []).ToJsonArray(),
            };
            await (run.Get(lines) ? SendLinesAsync(run, input) : SendOneAsync(run, input));
        });
    }

    private static async Task SendOneAsync(Invocation run, JsonObject input)
    {
        var sent = await run.Node.PostAsync("/v1/rooms/send", input);
        run.Print(sent, () => sent.Text("id"));
        if (sent.Integer("recipients") == 0 && !run.Json)
        {
            run.Note("No connected agent is in this room. `edgenode nexus peers` shows who is being dialled.");
        }
    }

    private static async Task SendLinesAsync(Invocation run, JsonObject input)
    {
        await foreach (var batch in InputLines.ReadAsync(run.Terminal.Input, MaxLineBytes, MaxBatch, run.Cancel))
        {
            input["lines"] = batch.Where(line => line.Length > 0).ToJsonArray();
            await foreach (var sent in run.Node.StreamAsync(HttpMethod.Post, "/v1/rooms/send-lines", input))
            {
                run.Print(sent, () => sent.Text("id"));
            }
        }
    }

    private static Command Read(CommandKit kit)
    {
        var (room, follow, ids) = (Room(), CommandKit.Flag("--follow", "Go on printing new messages"), CommandKit.Flag("--ids", "Show each message's id"));
        var last = ValueRules.WholeOption("--last", "N", "Start with the room's last N messages", 0);
        var thread = CommandKit.Option<string?>("--thread", "ID", "Show only this message and its thread");
        return kit.Command("read", "Show what was said in a room, oldest first", [room, follow, last, thread, ids], run => Transcript.PrintAsync(
            run,
            UntypedClient.Query("/v1/rooms/read", ("room", run.Get(room)), ("last", run.Get(last)), ("thread", run.Get(thread)), ("follow", run.Get(follow) ? "true" : null)),
            run.Get(follow),
            run.Get(ids),
            "Nothing has been said yet."));
    }

    private static Command Members(CommandKit kit)
    {
        var room = Room();
        return kit.Command("members", "List who is in a room", [room], async run => run.PrintTable(
            await run.Node.GetAsync(UntypedClient.Query("/v1/rooms/members", ("room", run.Get(room)))),
            "Nobody is in the room.",
            ("NAME", member => member.OptionalText("name")),
            ("STATUS", member => member.Text("status")),
            ("TYPE", member => member.OptionalText("type")),
            ("ID", member => member.Text("id"))));
    }

    private static Command Status(CommandKit kit)
    {
        var (room, status) = (Room(), CommandKit.Argument("STATUS", "online, idle or busy").OneOf(Roster.Statuses));
        return kit.Command("status", "Set this node's presence in a room", [room, status], async run => run.Print(
            await run.Node.PostAsync("/v1/rooms/status", new() { ["room"] = run.Get(room), ["status"] = run.Get(status) }),
            () => $"This node is {run.Get(status)} in {run.Get(room)}."));
    }
}
