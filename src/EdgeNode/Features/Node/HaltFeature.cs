using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Hosting;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Features.Node;

/// <summary>An anchor's order goes by gossip, and by mail too, which a carrier holds for a member that is off.</summary>
internal sealed class HaltFeature : Feature
{
    public override void Map(NodeRoutes routes)
    {
        var (halt, bulletins, log) = (routes.Get<HaltSwitch>(), routes.Get<Bulletins>(), routes.Get<ILogger<HaltFeature>>());
        routes.Get<Mailbox>().Handle(MailKind.Halt, (db, letter) =>
        {
            var order = Bulletin.Decode(letter.Body);
            db.AfterCommit(() => Task.Run(() => bulletins.Accept(order)).Detach(log, "A halt order from the mail"));
        });
        routes.AddToStatus.Add(status => status["halted"] = halt.IsHalted);
        routes.Api.Post("/v1/halt", call => OrderAsync(routes, halt: true, call.Input.OptionalText("reason") ?? string.Empty));
        routes.Api.Post("/v1/resume", _ => OrderAsync(routes, halt: false, string.Empty));
    }

    public override IEnumerable<Command> Commands(CommandKit kit)
    {
        var reason = CommandKit.OptionalArgument("REASON", "What every member's status will say");
        yield return kit.Command("halt", "Stop tools and AI on every member, and make outputs safe", [reason], async run => run.Print(
            await run.Node.PostAsync("/v1/halt", new JsonObject { ["reason"] = run.Get(reason) }),
            () => "Halted. Each member halts as the order reaches it; `edgenode resume` lifts it."));
        yield return kit.Command("resume", "Lift a halt", [], async run =>
        {
            var result = await run.Node.PostAsync("/v1/resume");
            run.Print(result, () => result.OptionalText("reason") is { } held ? $"The community resumes, but this node is still halted {held}" : "Resumed.");
        });
    }

    private static async Task<JsonNode?> OrderAsync(NodeRoutes routes, bool halt, string reason)
    {
        var state = routes.Get<HaltSwitch>();
        var order = (await state.OrderAsync(halt, reason)).Encode();
        var letters = routes.Get<IMembership>().Members.Where(member => member != routes.Get<Identity>().Id)
            .Select(async member => await routes.Get<Mailbox>().Outbox.SendAsync(member, MailKind.Halt, order)).ToList();

        // A full mailbox does not undo the order, which gossip still spreads.
        await ((Task)Task.WhenAll(letters)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return new JsonObject { ["halted"] = state.IsHalted, ["reason"] = state.Reason, ["mailed"] = letters.Count(letter => letter.IsCompletedSuccessfully) };
    }
}
