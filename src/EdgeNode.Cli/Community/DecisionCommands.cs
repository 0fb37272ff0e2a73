using System.CommandLine;
using EdgeNode.Community.Members;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Community;

/// <summary>The commands that may need other members' signatures.</summary>
internal static class DecisionCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
    [
        SetLevel(kit, "promote", "Raise a member's level, which gives it a say in who belongs", "up", "trusted", "anchor"),
        SetLevel(kit, "demote", "Lower a member's level", "down", "member", "trusted"),
        Revoke(kit), Cosign(kit),
    ];

    public static Option<long?> SinceOption() =>
        ValueRules.WholeOption("--since", "LAMPORT", "Also undo what the device did from this point of `edgenode log` on", 0);

    /// <summary>Nothing tells a thief's act from the owner's once the other devices have seen it, so the owner is asked to look.</summary>
    public static void NoteLastActs(this Invocation run, JsonNode result, string name, string id)
    {
        if (result.Array("last_acts") is { Count: > 0 } acts)
        {
            var table = Table.Align(acts.Select(act => (string?[])[$"  {act.Integer("lamport")}", act.Text("at"), $"{act.Text("act")} {act.Text("name")}"]));
            run.Note($"These last acts of {name} still stand:\n{table}\nIf one was not yours, undo it and all after it by its number: edgenode revoke {id} --since NUMBER");
        }
    }

    private static Command SetLevel(CommandKit kit, string name, string description, string direction, params string[] levels)
    {
        var node = CommandKit.MemberArgument();
        var to = CommandKit.Option<string?>("--to", "LEVEL", $"{string.Join(" or ", levels)}; {levels[0]} unless given").AcceptOnlyFromAmong(levels);
        return kit.Command(name, description, [node, to], async run => PrintDecision(
            run, await run.Node.PostAsync("/v1/members/level", new JsonObject { ["node"] = run.Get(node), ["level"] = run.Get(to) ?? levels[0], ["direction"] = direction })));
    }

    private static Command Revoke(CommandKit kit)
    {
        var (node, since) = (CommandKit.MemberArgument(), SinceOption());
        var reason = CommandKit.Option<string?>("--reason", "REASON", string.Join(", ", Proposal.Reasons)).AcceptOnlyFromAmong([.. Proposal.Reasons]);
        var withDevices = CommandKit.Flag("--with-devices", "Also revoke every other device of that neighbour");
        return kit.Command("revoke", "Remove a member for good", [node, reason, since, withDevices], async run =>
        {
            var input = new JsonObject { ["node"] = run.Get(node), ["reason"] = run.Get(reason), ["since"] = run.Get(since), ["with_devices"] = run.Get(withDevices) };
            PrintDecision(run, await run.Node.PostAsync("/v1/members/revoke", input));
        });
    }

    private static Command Cosign(CommandKit kit)
    {
        var proposal = CommandKit.Argument("PROPOSAL", "What `revoke`, `promote`, `demote` or `cosign` printed on another member");
        var yes = CommandKit.Flag("--yes", "Do not ask first");
        return kit.Command("cosign", "Sign another member's proposal, and carry it out if that is enough", [proposal, yes], async run =>
        {
            var input = new JsonObject { ["proposal"] = run.Get(proposal) };
            var shown = await run.Node.PostAsync("/v1/proposal/show", input);
            if (!run.Get(yes) && !run.Confirm($"The proposal is to {Purpose(shown)}. Signed so far by: {shown.Names("signers")}. Sign it?"))
            {
                throw EdgeNodeException.BadRequest("Nothing was signed.");
            }

            PrintDecision(run, await run.Node.PostAsync("/v1/proposal/sign", input));
        });
    }

    private static string Purpose(JsonNode proposal)
    {
        var who = $"{proposal.Text("name")} ({Human.ShortId(proposal.Text("target"))})";
        var others = proposal.Array("with").Count > 0 ? $" and {proposal.Names("with")}" : null;
        return proposal.OptionalText("new_level") is { } level ? $"put {who} at level {level}" : $"revoke {who}{others}, for the reason '{proposal.Text("reason")}'";
    }

    /// <summary>A proposal that still needs signers has not been done, so the command fails even though it prints it.</summary>
    private static void PrintDecision(Invocation run, JsonNode decision)
    {
        if (decision["event_id"] is null)
        {
            run.ExitCode = 1;
            NoteDevicesThatStay(run, decision);
            var next = decision.Array("could_sign").Count > 1 ? $"one of {decision.Names("could_sign")}" : decision.Names("could_sign");
            run.Note($"To {Purpose(decision)}, {decision.Integer("missing")} more must sign. Have {next} run:");
            run.Print(decision, () => $"edgenode cosign {decision.Text("proposal")}");
            return;
        }

        run.PrintMembers(decision["members"]!);
        if (decision["new_level"] is null && !run.Json)
        {
            run.Note($"{decision.Text("name")} is revoked.");
        }

        NoteDevicesThatStay(run, decision);
        run.NoteLastActs(decision, decision.Text("name"), decision.Text("target"));
        if (decision.OptionalText("power") is { } power)
        {
            run.Note(power);
        }
    }

    private static void NoteDevicesThatStay(Invocation run, JsonNode decision)
    {
        if (decision.Array("devices_that_stay").Count > 0)
        {
            run.Note(
                $"These devices of the same owner stay members, and go on answering to that owner: {decision.Names("devices_that_stay")}. "
                + $"To take them out too: edgenode revoke {decision.Text("target")} --with-devices");
        }
    }
}
