using System.CommandLine;
using System.Globalization;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Community;

namespace EdgeNode.Cli.Community;

internal static class MemberCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Members(kit), Invite(kit), Join(kit), Leave(kit), Admin(kit), .. DecisionCommands.All(kit), Policy(kit)];

    public static string Names(this JsonNode owner, string list) => string.Join(", ", owner.Array(list).Select(name => name.AsText()));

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
            run.PrintMembers(await run.Node.GetAsync(UntypedClient.Query("/v1/members", ("all", run.Get(all) ? "true" : null)))));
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
        var releaseRoot = ReleaseRootOption();
        return kit.Command("join", "Accept an invite", [invite, at, bring, releaseRoot], async run =>
        {
            var input = new JsonObject { ["invite"] = run.Get(invite), ["at"] = run.Get(at), ["bring"] = run.Get(bring), ["release_root"] = run.Get(releaseRoot) };
            PrintArrival(run, "Joined", await run.Node.PostAsync("/v1/join", input));
        });
    }

    /// <summary>This owner's devices that are members, this node included, to name in a question.</summary>
    public static async Task<List<JsonNode>> OwnDevicesAsync(Invocation run)
    {
        try
        {
            return [.. (await run.Node.GetAsync("/v1/members")).AsArray().OfType<JsonNode>().Where(member => member.Flag("own"))];
        }
        catch (EdgeNodeException)
        {
            // The command's own request reports what is wrong.
            return [];
        }
    }

    private static Command Leave(CommandKit kit)
    {
        var yes = CommandKit.Flag("--yes", "Do not ask first");
        var releaseRoot = ReleaseRootOption();
        return kit.Command("leave", "Take all your devices out of the community, into a new one of their own", [yes, releaseRoot], async run =>
        {
            if (!run.Get(yes) && !await ConfirmLeavingAsync(run))
            {
                throw EdgeNodeException.BadRequest("Nothing was changed.");
            }

            PrintArrival(run, "Left, and founded", await run.Node.PostAsync("/v1/leave", new JsonObject { ["release_root"] = run.Get(releaseRoot) }));
            run.Note("Save the new community's root key with `edgenode root export FILE --remove`.");
        });
    }

    private static async Task<bool> ConfirmLeavingAsync(Invocation run)
    {
        var own = string.Join(", ", (await OwnDevicesAsync(run)).Select(device => device.Text("name")));
        var these = own.Length > 0 ? $" ({own})" : null;
        return run.Confirm($"Your devices{these} keep their identities, settings and mail. The other members and the market stay behind. Leave?");
    }

    private static Option<bool> ReleaseRootOption() =>
        CommandKit.Flag("--release-root", "End the present root key's say over your devices, because others will keep that key");

    private static void PrintArrival(Invocation run, string verb, JsonNode arrived)
    {
        var following = arrived.Array("following").Count > 0 ? $" These follow as soon as they are on: {arrived.Names("following")}." : null;
        run.Print(arrived, () => $"{verb} {arrived.Text("name")}.{following}");
        if (arrived.Array("former_roots").Count > 0)
        {
            run.Note("The root key of the community that you founded before can still call your devices back, with `edgenode recover`. Keep it to yourself.");
        }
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
}
