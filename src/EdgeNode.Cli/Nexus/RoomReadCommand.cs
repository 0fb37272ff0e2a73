using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Nexus;

internal sealed class RoomReadCommand
{
    private const string Description = "Show what was said in a room, oldest first";

    private readonly Argument<string> _room = RoomCommands.RoomArgument();
    private readonly Option<bool> _follow = CommandKit.Flag("--follow", "Go on printing new messages");
    private readonly Option<long?> _last = ValueRules.WholeOption(
        "--last", "N", "Start with the room's last N messages", 0);
    private readonly Option<string?> _thread = CommandKit.Option<string?>(
        "--thread", "ID", "Show only this message and its thread");
    private readonly Option<bool> _ids = CommandKit.Flag("--ids", "Show each message's id");

    public Command Make(CommandKit kit) =>
        kit.Command("read", Description, [_room, _follow, _last, _thread, _ids], RunAsync)
            .WithExamples("edgenode room read general", "edgenode room read general --last 10 --follow");

    private static string LineWithId(RoomMessageInfo message) =>
        $"{Printable.Line(message.Id)}  {Transcript.Line(message)}";

    private Task RunAsync(Invocation run)
    {
        var request = new RoomReadRequest
        {
            Room = run.Get(_room),
            Last = run.Get(_last),
            Thread = run.Get(_thread),
            Follow = run.Get(_follow),
        };
        var listing = new Listing<RoomMessageInfo>(run, run.Get(_ids) ? LineWithId : Transcript.Line)
        {
            Follow = request.Follow,
            WhenEmpty = "Nothing has been said yet.",
        };
        return listing.PrintAsync(run.Client.StreamAsync(NexusApi.Read, request));
    }
}
