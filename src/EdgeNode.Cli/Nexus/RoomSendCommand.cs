using System.CommandLine;

namespace EdgeNode.Cli.Nexus;

internal sealed class RoomSendCommand
{
    private const int MaxLineBytes = 127 * 1024;
    private const int MaxBatch = 1000;

    private readonly Argument<string> _room = RoomCommands.RoomArgument();
    private readonly Argument<string?> _text = CommandKit.OptionalArgument("TEXT", "The message");
    private readonly Option<bool> _lines = CommandKit.Flag(
        "--lines", "Send each line of standard input, and print each id");
    private readonly Option<string?> _replyTo = CommandKit.Option<string?>(
        "--reply-to", "ID", "The message that this answers");
    private readonly Option<string?> _thread = CommandKit.Option<string?>(
        "--thread", "ID", "The thread that this belongs to");
    private readonly Option<string?> _format = CommandKit.Option<string?>(
        "--format", "TYPE", "text/plain, text/markdown or application/json").OneOf(RoomFormats.All);
    private readonly Option<string[]> _references = CommandKit.Option<string[]>(
        "--ref", "CID", "A block that the message refers to; may be repeated");

    public Command Make(CommandKit kit)
    {
        Symbol[] parts = [_room, _text, _lines, _replyTo, _thread, _format, _references];
        return kit.Command("send", "Say something in a room", parts, RunAsync).WithExamples(
            "edgenode room send general \"The pump is back\"",
            "tail -f pump.log | edgenode room send general --lines");
    }

    private Task RunAsync(Invocation run)
    {
        var text = run.Get(_text);
        var hasText = text is not null;
        if (hasText == run.Get(_lines))
        {
            throw new UsageException("Give either TEXT or --lines.");
        }

        return text is null ? SendLinesAsync(run) : SendOneAsync(run, text);
    }

    private async Task SendOneAsync(Invocation run, string text)
    {
        var request = new RoomSendRequest
        {
            Room = run.Get(_room),
            Content = text,
            ReplyTo = run.Get(_replyTo),
            ThreadId = run.Get(_thread),
            Format = run.Get(_format),
            References = run.Get(_references) ?? [],
        };
        var sent = await run.Client.CallAsync(NexusApi.Send, request);
        run.Print(sent, sent.Id);
        if (sent.Recipients == 0 && !run.Json)
        {
            run.Note("No connected agent is in this room. `edgenode nexus peers` shows who is being dialled.");
        }
    }

    private async Task SendLinesAsync(Invocation run)
    {
        await foreach (var batch in InputLines.ReadAsync(run.Terminal.Input, MaxLineBytes, MaxBatch, run.Cancel))
        {
            var request = new RoomSendLinesRequest
            {
                Room = run.Get(_room),
                Lines = [.. batch.Where(line => line.Length > 0)],
                ReplyTo = run.Get(_replyTo),
                ThreadId = run.Get(_thread),
                Format = run.Get(_format),
                References = run.Get(_references) ?? [],
            };
            await foreach (var sent in run.Client.StreamAsync(NexusApi.SendLines, request))
            {
                run.Print(sent, sent.Id);
            }
        }
    }
}
