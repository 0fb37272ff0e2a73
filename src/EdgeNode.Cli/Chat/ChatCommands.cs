using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Chat;

internal static class ChatCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Chat(kit)];

    private static Command Chat(CommandKit kit)
    {
        Command[] commands = [new ChatSendCommand().Make(kit), new ChatReadCommand().Make(kit), List(kit), Delete(kit)];
        return CommandKit.Group("chat", "Talk in private with another member", commands).Under(Heading.Sharing);
    }

    private static Command List(CommandKit kit) =>
        kit.Command("list", "List the conversations, the latest first", [], ListAsync)
            .WithExamples("edgenode chat list");

    private static async Task ListAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(ChatApi.Conversations),
        "No conversations yet. Begin one with `edgenode chat send NODE TEXT`.",
        new("WITH", conversation => conversation.Name),
        new("UNREAD", conversation => $"{conversation.Unread}"),
        new("LAST MESSAGE", conversation => Preview(conversation.Last)));

    private static string Preview(ChatMessageInfo message) =>
        message.Body.Length > 0 ? Printable.Excerpt(message.Body) : "(a file)";

    private static Command Delete(CommandKit kit)
    {
        var peer = CommandKit.MemberArgument();
        var device = CommandKit.Option<string?>(
            "--node", "NODE", "Delete the copy of another device that this one administers");
        async Task RunAsync(Invocation run)
        {
            var request = new ChatDeleteRequest { Peer = run.Get(peer) };
            var answer = await run.Client.CallAsync(ChatApi.Delete, request, run.Get(device));
            run.Print(answer, $"Messages deleted: {answer.Deleted}.");
        }

        return kit.Command("delete", "Delete this node's copy of a conversation", [peer, device], RunAsync)
            .WithExamples("edgenode chat delete anna", "edgenode chat delete anna --node shed");
    }
}
