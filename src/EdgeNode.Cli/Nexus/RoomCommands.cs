using System.CommandLine;

namespace EdgeNode.Cli.Nexus;

internal static class RoomCommands
{
    private const string Openness = "Every peer of the Nexus network can read it and write to it.";

    public static IEnumerable<Command> All(CommandKit kit)
    {
        var group = CommandKit.Group(
            "room",
            "Talk in rooms, which are open to every peer of a Nexus network",
            List(kit),
            Create(kit),
            Join(kit),
            Leave(kit),
            new RoomSendCommand().Make(kit),
            new RoomReadCommand().Make(kit),
            Members(kit),
            Status(kit));
        return [group.Under(Heading.Bridges)];
    }

    public static Argument<string> RoomArgument() => CommandKit.Argument("ROOM", "The room's id");

    private static Option<bool> EphemeralFlag() => CommandKit.Flag("--ephemeral", "A room that keeps no history");

    private static CliCommand List(CommandKit kit) =>
        kit.Command("list", "List the rooms that this node knows of", [], ListAsync).WithExamples("edgenode room list");

    private static async Task ListAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(NexusApi.Rooms),
        "No room is known. Make one with `edgenode room create ROOM`.",
        new("ROOM", room => room.Id),
        new("KIND", room => room.Kind),
        new("JOINED", JoinedText),
        new("MEMBERS", room => $"{room.Members}"),
        new("NAME", room => room.Name));

    private static string JoinedText(KnownRoomInfo room) => room switch
    {
        { Joined: true } => "yes",
        { Mirrored: true } => "mirrored",
        _ => "no",
    };

    private static CliCommand Create(CommandKit kit)
    {
        var room = RoomArgument();
        var name = CommandKit.Option<string?>("--name", "TEXT", "The room's title");
        var description = CommandKit.Option<string?>("--description", "TEXT", "What the room is for");
        var ephemeral = EphemeralFlag();
        return kit.Command("create", "Make a room and announce it", [room, name, description, ephemeral], RunAsync)
            .WithExamples("edgenode room create garden --name Garden", "edgenode room create tonight --ephemeral");

        async Task RunAsync(Invocation run)
        {
            var request = new RoomCreateRequest
            {
                Room = run.Get(room),
                Name = run.Get(name),
                Description = run.Get(description),
                Ephemeral = run.Get(ephemeral),
            };
            run.Print(await run.Client.CallAsync(NexusApi.CreateRoom, request), $"Created {request.Room}. {Openness}");
        }
    }

    private static CliCommand Join(CommandKit kit)
    {
        var room = RoomArgument();
        var ephemeral = EphemeralFlag();
        return kit.Command("join", "Join a room and fetch its history", [room, ephemeral], RunAsync)
            .WithExamples("edgenode room join garden");

        async Task RunAsync(Invocation run)
        {
            var request = new RoomJoinRequest { Room = run.Get(room), Ephemeral = run.Get(ephemeral) };
            run.Print(await run.Client.CallAsync(NexusApi.JoinRoom, request), $"Joined {request.Room}. {Openness}");
        }
    }

    private static CliCommand Leave(CommandKit kit)
    {
        var room = RoomArgument();
        return kit.Command("leave", "Leave a room and erase this node's copy of it", [room], RunAsync)
            .WithExamples("edgenode room leave garden");

        async Task RunAsync(Invocation run)
        {
            var left = await run.Client.CallAsync(NexusApi.LeaveRoom, new RoomRequest { Room = run.Get(room) });
            var advice = left.Configured ? " Take it out of [nexus] rooms, or the next start joins it again." : null;
            run.Print(left, $"Left {run.Get(room)}.{advice}");
        }
    }

    private static CliCommand Members(CommandKit kit)
    {
        var room = RoomArgument();
        return kit.Command("members", "List who is in a room", [room], run => ListMembersAsync(run, run.Get(room)))
            .WithExamples("edgenode room members general");
    }

    private static async Task ListMembersAsync(Invocation run, string room) => run.PrintTable(
        await run.Client.CallAsync(NexusApi.Members, new RoomRequest { Room = room }),
        "Nobody is in the room.",
        new("NAME", member => member.Name),
        new("STATUS", member => member.Status),
        new("TYPE", member => member.Type),
        new("ID", member => member.Id));

    private static CliCommand Status(CommandKit kit)
    {
        var room = RoomArgument();
        var status = CommandKit.Argument("STATUS", "online, idle or busy").OneOf(RoomPresences.All);
        return kit.Command("status", "Set this node's presence in a room", [room, status], RunAsync)
            .WithExamples("edgenode room status general busy");

        async Task RunAsync(Invocation run)
        {
            var request = new RoomPresenceRequest { Room = run.Get(room), Status = run.Get(status) };
            var answer = await run.Client.CallAsync(NexusApi.SetPresence, request);
            run.Print(answer, $"This node is {request.Status} in {request.Room}.");
        }
    }
}
