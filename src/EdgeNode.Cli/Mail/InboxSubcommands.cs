using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

internal static class InboxSubcommands
{
    /// <param name="inboxBox">The <c>--box</c> of <c>inbox</c> itself, which may stand before <c>ack</c>.</param>
    public static IEnumerable<Command> All(CommandKit kit, Option<string?> inboxBox) =>
        [Acknowledge(kit, inboxBox), Boxes(kit), Save(kit)];

    private static Command Acknowledge(CommandKit kit, Option<string?> inboxBox)
    {
        var id = CommandKit.Argument("ID", "The message's id");
        var box = BoxOption.Make("The box that holds it; without this, any");
        async Task RunAsync(Invocation run)
        {
            var request = new AckRequest { Id = run.Get(id), Box = run.Get(box) ?? run.Get(inboxBox) };
            run.Print(await run.Client.CallAsync(MailApi.Ack, request), "Deleted.");
        }

        return kit.Command("ack", "Delete one message that has been dealt with", [id, box], RunAsync)
            .WithExamples("edgenode inbox ack 3f9a1c0e7b2d4a61-42 --box photos");
    }

    private static Command Boxes(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        Task RunAsync(Invocation run) => ListBoxesAsync(run, run.Get(node));
        return kit.Command("boxes", "List the named boxes that hold messages", [node], RunAsync)
            .WithExamples("edgenode inbox boxes", "edgenode inbox boxes --node shed");
    }

    private static async Task ListBoxesAsync(Invocation run, string? node)
    {
        var boxes = await run.Client.CallAsync(MailApi.Boxes, node);
        run.PrintTable(
            boxes,
            "No box holds a message.",
            new("BOX", box => box.Name),
            new("MESSAGES", CountOf),
            new("SIZE", box => Human.Size(box.Bytes)),
            new("WORKER", box => box.Busy ? "busy" : "none"));
    }

    private static string CountOf(BoxInfo box) => box.Withheld > 0
        ? $"{box.Messages} ({box.Withheld} from revoked nodes, which no worker gets)"
        : $"{box.Messages}";

    private static Command Save(CommandKit kit)
    {
        var number = new Argument<long>("NUMBER") { Description = "The file's number, as the inbox shows it" };
        var output = CommandKit.Option<string>("--out", "PATH", "Where to write it; - is standard output");
        output.Required = true;
        Task RunAsync(Invocation run) => SaveAsync(run, run.Get(number), run.Get(output)!);
        return kit.Command("save", "Copy an attached file out of the node, and check it", [number, output], RunAsync)
            .WithExamples("edgenode inbox save 7 --out photo.jpg");
    }

    private static async Task SaveAsync(Invocation run, long number, string path)
    {
        var size = await AttachedFiles.SaveAsync(run, number, path);
        if (path != "-")
        {
            var saved = new SavedAttachment(Path.GetFullPath(path), size);
            run.Print(saved, $"Saved {path} ({Human.Size(size)}).");
        }
    }
}
