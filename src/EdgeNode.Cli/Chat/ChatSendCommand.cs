using System.CommandLine;
using EdgeNode.Cli.Files;

namespace EdgeNode.Cli.Chat;

internal sealed class ChatSendCommand
{
    private readonly Argument<string> _node = CommandKit.MemberArgument();
    private readonly Argument<string?> _text = CommandKit.OptionalArgument("TEXT", "The message");
    private readonly Option<string[]> _attach =
        CommandKit.Option<string[]>("--attach", "PATH", "A file that only the recipient may fetch; may be repeated");

    public Command Make(CommandKit kit) =>
        kit.Command("send", "Send a message, which waits if the other node is off", [_node, _text, _attach], RunAsync)
            .WithExamples("edgenode chat send anna 'Is the pump back?'", "edgenode chat send anna --attach plan.pdf");

    private async Task RunAsync(Invocation run)
    {
        var node = run.Get(_node);
        var text = run.Get(_text);
        var paths = run.Get(_attach) ?? [];
        if (text is null && paths.Length == 0)
        {
            throw new UsageException("Give the TEXT, in quotes, or a file with --attach.");
        }

        // A mistyped name is found before anything is stored.
        await run.Client.CallAsync(MailApi.Send, new SendRequest { To = node, Bodies = [] });
        List<ChatAttachmentRequest> attachments = [];
        foreach (var path in paths)
        {
            var name = UserFiles.NameOf(path);
            var file = await FileCommands.UploadAsync(run, path, new FileAddRequest { Name = name, Private = true });
            attachments.Add(new ChatAttachmentRequest { Cid = file.Cid, Name = name });
        }

        var request = new ChatSendRequest { To = node, Body = text ?? "", Attachments = attachments };
        var sent = await run.Client.CallAsync(ChatApi.Send, request);
        var outcome = sent.Delivered switch
        {
            ChatDeliveries.Direct => "Sent.",
            ChatDeliveries.Forwarded => $"A carrier holds it until {node} is back.",
            _ => $"Queued until {node} or a carrier appears.",
        };
        run.Print(sent, outcome);
    }
}
