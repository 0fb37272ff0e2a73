using System.CommandLine;
using System.Globalization;
using EdgeNode.Cli;
using EdgeNode.Community.Members;

namespace EdgeNode.Features.Community;

internal static class MemberCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
    [
        Members(kit), Invite(kit), Join(kit), Admin(kit),
        SetLevel(kit, "promote", "Raise a member's level", "up", "trusted", "anchor"),
        SetLevel(kit, "demote", "Lower a member's level", "down", "member", "trusted"),
        Revoke(kit), Cosign(kit), Policy(kit),
    ];

    public static Option<long?> SinceOption() =>
        ValueRules.WholeOption("--since", "LAMPORT", "Also undo what the device did from this point of `edgenode log` on", 0);

    public static void PrintMembers(this Invocation run, JsonNode members) => run.PrintTable(
        members,
        "This node is in no community yet. Pair it with `edgenode pair`.",
        ("NAME", member => member.Text("name") + (member.Flag("self") ? " (this node)" : null)),
        ("LEVEL", member => member.Text("standing") is "active" ? member.Text("level") : member.Text("standing")),
        ("OWNER", member => (member.Flag("own") ? "you" : member.Text("owner_name")) + (member.Flag("administrator") && member.Text("standing") is "active" ? ", administrator" : null)),
        ("ID", member => Human.ShortId(member.Text("id"))));

    private static Command Members(CommandKit kit)
    {
        var all = CommandKit.Flag("--all", "Also those that have left or were revoked");
        return kit.Command("members", "List the community's members", [all], async run =>
            run.PrintMembers(await run.Node.GetAsync(NodeClient.Query("/v1/members", ("all", run.Get(all) ? "true" : null)))));
    }

    private static Command Invite(CommandKit kit)
    {
        var node = CommandKit.Argument("NODE_ID", "The id that `edgenode status` shows on the node to invite");
        var name = CommandKit.Option<string?>("--name", "NAME", "What to call it until it has joined");
        var level = CommandKit.Option<string?>("--level", "LEVEL", "Its first level; member unless given").AcceptOnlyFromAmong("member", "trusted");
        var ttl = ValueRules.WholeOption("--ttl", "SECONDS", "How long the invite lasts; a day unless given", 1, MemberRoutes.MaxInviteSeconds);
        return kit.Command("invite", "Invite someone else's node to the community", [node, name, level, ttl], async run =>
        {
            var invite = await run.Node.PostAsync(
                "/v1/invite", new JsonObject { ["node"] = run.Get(node), ["name"] = run.Get(name), ["level"] = run.Get(level), ["ttl_seconds"] = run.Get(ttl) });
            run.PrintQr(invite.Text("invite"));
            run.Print(invite, () => $"Until {invite.Text("expires_at")}, and while this node is on, {invite.Text("invitee")} can run:\n\n  edgenode join {invite.Text("invite")}");
        });
    }

    private static Command Join(CommandKit kit)
    {
        var invite = CommandKit.Argument("INVITE", "What `edgenode invite` printed");
        var at = PairingCommands.AtOption("The inviter's");
        var bring = CommandKit.Flag("--bring", "Leave the present community, and bring all your devices");
        return kit.Command("join", "Accept an invite", [invite, at, bring], async run =>
        {
            var joined = await run.Node.PostAsync("/v1/join", new JsonObject { ["invite"] = run.Get(invite), ["at"] = run.Get(at), ["bring"] = run.Get(bring) });
            run.Print(joined, () => $"Joined {joined.Text("name")}."
                + (joined.Array("following").Count > 0 ? $" These follow as soon as they are on: {Names(joined, "following")}." : null));
        });
    }

    private static Command Admin(CommandKit kit)
    {
        var node = CommandKit.OptionalArgument("NODE", "One of your devices; without it, the administrators are listed");
        var remove = CommandKit.Flag("--remove", "Dismiss it instead");
        return kit.Command("admin", "Let another of your devices admit and manage devices", [node, remove], async run => run.PrintMembers(run.Get(node) is { } name
            ? await run.Node.PostAsync("/v1/members/admin", new JsonObject { ["node"] = name, ["administrator"] = !run.Get(remove) })
            : run.Get(remove) ? throw new UsageException("Say which device to dismiss.")
            : (await run.Node.GetAsync("/v1/members")).AsArray().Where(member => member.Flag("own") && member.Flag("administrator")).ToJsonArray(member => member!.DeepClone())));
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
        return kit.Command("revoke", "Remove a member for good", [node, reason, since], async run => PrintDecision(
            run, await run.Node.PostAsync("/v1/members/revoke", new JsonObject { ["node"] = run.Get(node), ["reason"] = run.Get(reason), ["since"] = run.Get(since) })));
    }

    private static Command Cosign(CommandKit kit)
    {
        var proposal = CommandKit.Argument("PROPOSAL", "What `revoke`, `promote`, `demote` or `cosign` printed on another member");
        var yes = CommandKit.Flag("--yes", "Do not ask first");
        return kit.Command("cosign", "Sign another member's proposal, and carry it out if that is enough", [proposal, yes], async run =>
        {
            var input = new JsonObject { ["proposal"] = run.Get(proposal) };
            var shown = await run.Node.PostAsync("/v1/proposal/show", input);
            if (!run.Get(yes) && !run.Confirm($"The proposal is to {Purpose(shown)}. Signed so far by: {Names(shown, "signers")}. Sign it?"))
            {
                throw EdgeNodeException.BadRequest("Nothing was signed.");
            }

            PrintDecision(run, await run.Node.PostAsync("/v1/proposal/sign", input));
        });
    }

    private static Command Policy(CommandKit kit)
    {
        var changes = new Argument<string[]>("KEY=VALUE") { Description = "Changes, which need the root key", Arity = ArgumentArity.ZeroOrMore };
        return kit.Command("policy", "Show or change the community's rules", [changes], async run =>
        {
            var input = new JsonObject();
            foreach (var change in run.Get(changes))
            {
                var (key, value) = change.Split('=', 2, StringSplitOptions.TrimEntries) is [var left, var right] ? (left, right) : throw new UsageException("Write each change as KEY=VALUE.");
                input[key] = bool.TryParse(value, out var flag) ? flag : long.TryParse(value, CultureInfo.InvariantCulture, out var number) ? number : (JsonNode)value;
            }

            var policy = await (input.Count == 0 ? run.Node.GetAsync("/v1/policy") : run.Node.PostAsync("/v1/policy", input));
            run.Print(policy, () => Table.Align(policy.AsObject().Select(pair => (string?[])[pair.Key, pair.Value?.ToJsonString()])));
        });
    }

    private static string Names(JsonNode owner, string list) => string.Join(", ", owner.Array(list).Select(name => name.AsText()));

    private static string Purpose(JsonNode proposal) => $"{proposal.Text("name")} ({Human.ShortId(proposal.Text("target"))})" is var who && proposal.OptionalText("new_level") is { } level
        ? $"put {who} at level {level}"
        : $"revoke {who}, for the reason '{proposal.Text("reason")}'";

    /// <summary>A proposal that still needs signers has not been done, so the command fails even though it prints it.</summary>
    private static void PrintDecision(Invocation run, JsonNode decision)
    {
        if (decision["event_id"] is not null)
        {
            run.PrintMembers(decision["members"]!);
            return;
        }

        run.ExitCode = 1;
        run.Note($"To {Purpose(decision)}, {decision.Integer("missing")} more must sign. Have one of {Names(decision, "could_sign")} run:");
        run.Print(decision, () => $"edgenode cosign {decision.Text("proposal")}");
    }
}
