using EdgeNode.Core.Flow;
using EdgeNode.Mail;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Daemon.Node;

/// <summary>An order goes by gossip, and by mail too, which a carrier holds for a member that is off.</summary>
internal sealed class HaltFeature : Feature
{
    public const double MaxWaitSeconds = 600;

    private const double UsualWaitSeconds = 5;

    public override void Map(NodeRoutes routes)
    {
        var (halt, bulletins, log) = (routes.Get<HaltSwitch>(), routes.Get<Bulletins>(), routes.Get<ILogger<HaltFeature>>());
        routes.Get<Mailbox>().Handle(MailKind.Halt, (db, letter) =>
        {
            var order = Bulletin.Decode(letter.Body);
            db.AfterCommit(() => Task.Run(() => bulletins.Accept(order)).Detach(log, "A halt order from the mail"));
        });
        routes.AddToStatus.Add(status => status with
        {
            Halted = halt.IsHalted,
            HaltedBy = NameOf(halt.Cause),
            SharingHalted = halt.SharingReason is not null,
            MayHalt = halt.MayOrder,
        });
        routes.Api.Post("/v1/halt", call => OrderAsync(routes, halts: true, call.Input, call.Cancel));
        routes.Api.Post("/v1/resume", call => call.Input.OptionalFlag("here") == true
            ? ResumeHereAsync(halt)
            : OrderAsync(routes, halts: false, call.Input, call.Cancel));
    }

    private static async Task<JsonNode?> OrderAsync(NodeRoutes routes, bool halts, JsonNode? input, CancellationToken cancel)
    {
        var (halt, confirmations, outbox) = (routes.Get<HaltSwitch>(), routes.Get<HaltConfirmations>(), routes.Get<Mailbox>().Outbox);
        var wait = input.OptionalNumber("wait_seconds") ?? UsualWaitSeconds;
        if (wait is < 0 or > MaxWaitSeconds)
        {
            throw EdgeNodeException.BadRequest($"'wait_seconds' must be from 0 to {MaxWaitSeconds}.");
        }

        var order = halt.Order(halts, halts ? input.OptionalText("reason") ?? string.Empty : string.Empty);
        var body = order.Encode();
        List<Task> letters = [];
        foreach (var member in confirmations.Recipients(order))
        {
            letters.Add(MailAsync(member));
        }

        // Neither a full disk nor a full mailbox undoes the order, which gossip still spreads.
        var saved = await SucceedsAsync(halt.SaveAsync());
        await SucceedsAsync(Task.WhenAll(letters));
        var answers = await confirmations.AwaitAsync(order, TimeSpan.FromSeconds(wait), cancel);
        return Describe(halt, halts, saved, letters.FindAll(letter => letter.IsCompletedSuccessfully).Count, answers);

        async Task MailAsync(Core.Keys.NodeId member) => await outbox.SendAsync(member, MailKind.Halt, body);
    }

    private static async Task<JsonNode?> ResumeHereAsync(HaltSwitch halt)
    {
        halt.ResumeHere();
        return Describe(halt, halts: false, await SucceedsAsync(halt.SaveAsync()), mailed: 0, []);
    }

    private static async Task<bool> SucceedsAsync(Task task)
    {
        await task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return task.IsCompletedSuccessfully;
    }

    private static JsonObject Describe(HaltSwitch halt, bool halts, bool saved, int mailed, List<HaltAnswer> answers)
    {
        answers.Sort((a, b) => a.IsOwn == b.IsOwn ? string.CompareOrdinal(a.Name, b.Name) : b.IsOwn.CompareTo(a.IsOwn));
        return new JsonObject
        {
            ["halted"] = halt.IsHalted,
            ["reason"] = halt.Reason,
            ["sharing_reason"] = halt.SharingReason,
            ["mailed"] = mailed,
            ["saved"] = saved,
            ["confirmed"] = halt.IsHalted == halts && answers.TrueForAll(answer => !answer.IsOwn || answer.Outcome == HaltOutcome.Confirmed),
            ["devices"] = answers.ToJsonArray(answer => new JsonObject
            {
                ["id"] = answer.Node.ToString(),
                ["name"] = answer.Name,
                ["own"] = answer.IsOwn,
                ["state"] = NameOf(answer.Outcome),
                ["reason"] = answer.Reason,
            }),
        };
    }

    private static string? NameOf(HaltCause cause) => cause switch
    {
        HaltCause.Owner => "owner",
        HaltCause.Community => "community",
        HaltCause.Outside => "outside",
        _ => null,
    };

    private static string NameOf(HaltOutcome outcome) => outcome switch
    {
        HaltOutcome.Confirmed => "confirmed",
        HaltOutcome.StillHalted => "still_halted",
        HaltOutcome.Resumed => "resumed",
        HaltOutcome.CannotConfirm => "cannot_confirm",
        HaltOutcome.DoesNotObey => "does_not_obey",
        _ => "unconfirmed",
    };
}
