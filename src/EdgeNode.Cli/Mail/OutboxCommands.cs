using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

internal static class OutboxCommands
{
    public static Command Make(CommandKit kit)
    {
        var waiting = CommandKit.Flag("--waiting", "Leave out what is delivered, expired or cancelled");
        var all = CommandKit.Flag("--all", "Also show chat, results of calls and halt notices");
        Task RunAsync(Invocation run) =>
            ListAsync(run, new OutboxRequest { Waiting = run.Get(waiting), All = run.Get(all) });

        Symbol[] parts = [waiting, all, Cancel(kit)];
        return kit.Command("outbox", "Show what became of the mail that was sent", parts, RunAsync)
            .Under(Heading.Mail)
            .WithExamples("edgenode outbox", "edgenode outbox --waiting");
    }

    private static Task ListAsync(Invocation run, OutboxRequest request)
    {
        var listing = new Listing<SentMailInfo>(run, Describe)
        {
            Heading = Row("TO", "STATE", "KIND", "ID", "NOTE"),
            WhenEmpty = request.Waiting ? "No mail is waiting." : "The outbox is empty.",
        };
        return listing.PrintAsync(run.Client.StreamAsync(MailApi.Outbox, request));
    }

    private static string Row(string to, string state, string kind, string id, string note) =>
        Printable.Line($"{to,-12}  {state,-9}  {kind,-6}  {id,-23}  {note}").TrimEnd();

    private static string Describe(SentMailInfo sent)
    {
        var box = sent.Box is null ? null : $"box {sent.Box}; ";
        var parked = sent.Parked ? "parked; " : null;
        var left = Human.Duration(sent.ExpiresInSeconds) is { } time ? $"{time} left. " : null;
        var note = $"{box}{parked}{left}{sent.Reason}".TrimEnd(' ', ';');
        return Row(sent.ToName, JsonValues.WordFor(sent.State), sent.Kind, sent.Id, note);
    }

    private static Command Cancel(CommandKit kit)
    {
        var id = CommandKit.OptionalArgument("ID", "A message or a queued call, as `outbox` lists it");
        var to = CommandKit.Option<string?>("--to", "NODE", "Take back everything that waits for that node");
        var node = CommandKit.NodeOption();
        Task RunAsync(Invocation run) =>
            CancelAsync(run, new CancelMailRequest { Id = run.Get(id), To = run.Get(to) }, run.Get(node));

        return kit.Command("cancel", "Take back mail that has not been delivered", [id, to, node], RunAsync)
            .WithExamples("edgenode outbox cancel 3f9a1c0e7b2d4a61-42", "edgenode outbox cancel --to shed");
    }

    private static async Task CancelAsync(Invocation run, CancelMailRequest request, string? node)
    {
        if (request is { Id: null, To: null } or { Id: not null, To: not null })
        {
            throw new UsageException("Give either the ID of a message, or --to NODE.");
        }

        var answer = await run.Client.CallAsync(MailApi.Cancel, request, node);
        run.Print(answer, DescribeCancellation(answer));
    }

    private static string DescribeCancellation(CancelMailAnswer answer)
    {
        var count = answer.Cancelled;
        if (count == 0)
        {
            return "Nothing was waiting.";
        }

        if (answer.MayArrive == 0)
        {
            return count == 1 ? "Cancelled. It will not arrive." : $"Cancelled: {count}. None of them will arrive.";
        }

        var why = answer.Carriers.Count > 0
            ? $"a carrier ({string.Join(", ", answer.Carriers)}) has a copy"
            : "a copy may have reached the recipient or a carrier without an answer, or before this node last started";
        var late = count == 1
            ? "Cancelled, but perhaps too late"
            : $"Cancelled: {count}, but perhaps too late for {answer.MayArrive} of them";
        return $"{late}: {why}. "
            + "What arrives all the same shows as delivered in `edgenode outbox` once its receipt comes.";
    }
}
