using System.CommandLine;

namespace EdgeNode.Cli.Chat;

internal sealed class ChatReadCommand
{
    private const int DefaultLast = 50;

    private readonly Argument<string> _node = CommandKit.MemberArgument();
    private readonly Option<bool> _follow = CommandKit.Flag("--follow", "Go on showing messages as they arrive");
    private readonly Option<long?> _last = ValueRules.WholeOption(
        "--last",
        "COUNT",
        $"How far back to begin, {DefaultLast} by default; unread messages are always shown",
        0,
        int.MaxValue);

    public Command Make(CommandKit kit) =>
        kit.Command("read", "Show a conversation, and mark it as read", [_node, _follow, _last], RunAsync)
            .WithExamples("edgenode chat read anna", "edgenode chat read anna --last 5 --follow");

    private static string Describe(ChatMessageInfo message)
    {
        var files = message.Attachments.Select(file => $"[file] {file.Name}  {file.Cid}");
        var lines = files.Prepend(message.Body).Where(line => line.Length > 0);
        var state = message.Own ? $"  ({message.State})" : "";
        return Listing.Message(message.CreatedAt, message.FromName, string.Join('\n', lines) + state);
    }

    private static async Task MarkReadAsync(Invocation run, string peer, ChatMessageInfo last)
    {
        try
        {
            await run.Client.CallAsync(ChatApi.MarkRead, new ChatReadRequest { Peer = peer, Through = last.Lamport });
        }
        catch (ApiException e) when (e.Code == ApiErrors.CapacityExceeded)
        {
            // Chat can be read on a full disk. It only stays marked as unread.
        }
    }

    private Task RunAsync(Invocation run)
    {
        var request = new ChatMessagesRequest
        {
            Peer = run.Get(_node),
            Last = run.Get(_last) ?? DefaultLast,
            Follow = run.Get(_follow),
        };
        var listing = new Listing<ChatMessageInfo>(run, Describe)
        {
            Follow = request.Follow,
            WhenEmpty = "No messages.",
            Shown = message => MarkReadAsync(run, request.Peer, message),
        };
        return listing.PrintAsync(run.Client.StreamAsync(ChatApi.Messages, request));
    }
}
