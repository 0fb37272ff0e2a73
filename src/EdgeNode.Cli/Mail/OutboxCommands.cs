using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Mail;

internal static class OutboxCommands
{
    public static Command Make(CommandKit kit)
    {
        var waiting = CommandKit.Flag("--waiting", "Leave out what is delivered, expired or cancelled");
        var all = CommandKit.Flag("--all", "Also show chat, results of calls and halt notices");
        return kit.Command("outbox", "Show what became of the mail that was sent", [waiting, all, Cancel(kit)], run => new UntypedListing(run, Describe)
        {
            Heading = Row("TO", "STATE", "KIND", "ID", "NOTE"),
            WhenEmpty = run.Get(waiting) ? "No mail is waiting." : "The outbox is empty.",
        }.PrintAsync(UntypedClient.Query("/v1/mail/outbox", ("waiting", run.Get(waiting)), ("all", run.Get(all)))));
    }

    private static Command Cancel(CommandKit kit)
    {
        var id = CommandKit.OptionalArgument("ID", "A message or a queued call, as `outbox` lists it");
        var to = CommandKit.Option<string?>("--to", "NODE", "Take back everything that waits for that node");
        var node = CommandKit.NodeOption();
        return kit.Command("cancel", "Take back mail that has not been delivered", [id, to, node], async run =>
        {
            if (run.Get(id) is null == run.Get(to) is null)
            {
                throw new UsageException("Give either the ID of a message, or --to NODE.");
            }

            var result = await run.Node.PostToAsync(run.Get(node), "/v1/mail/cancel", new JsonObject { ["id"] = run.Get(id), ["to"] = run.Get(to) });
            run.Print(result, () => DescribeCancellation(result));
        });
    }

    private static string DescribeCancellation(JsonNode result)
    {
        var count = result.Integer("cancelled");
        var mayArrive = result.Integer("may_arrive");
        if (count == 0)
        {
            return "Nothing was waiting.";
        }

        if (mayArrive == 0)
        {
            return count == 1 ? "Cancelled. It will not arrive." : $"Cancelled: {count}. None of them will arrive.";
        }

        var carriers = string.Join(", ", result.Array("carriers").Select(name => name.AsText()));
        var why = carriers.Length > 0
            ? $"a carrier ({carriers}) has a copy"
            : "a copy may have reached the recipient or a carrier without an answer, or before this node last started";
        var late = count == 1 ? "Cancelled, but perhaps too late" : $"Cancelled: {count}, but perhaps too late for {mayArrive} of them";
        return $"{late}: {why}. What arrives all the same shows as delivered in `edgenode outbox` once its receipt comes.";
    }

    private static string Row(string to, string state, string kind, string id, string note) =>
        Printable.Line($"{to,-12}  {state,-9}  {kind,-6}  {id,-23}  {note}").TrimEnd();

    private static string Describe(JsonNode sent)
    {
        var box = sent.OptionalText("box") is { } name ? $"box {name}; " : null;
        var parked = sent.Flag("parked") ? "parked; " : null;
        var left = Human.Duration(sent.OptionalNumber("expires_in_seconds")) is { } time ? $"{time} left. " : null;
        var note = $"{box}{parked}{left}{sent.OptionalText("reason")}".TrimEnd(' ', ';');
        return Row(sent.Text("to_name"), sent.Text("state"), sent.Text("kind"), sent.Text("id"), note);
    }
}
