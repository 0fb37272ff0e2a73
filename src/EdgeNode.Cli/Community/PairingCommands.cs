using System.CommandLine;
using EdgeNode.Community.Pairing;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Community;

internal static class PairingCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Pair(kit), Reset(kit)];

    public static Option<string?> AtOption(string whose) => CommandKit.Option<string?>("--at", "URL", $"{whose} address, when it is on another network");

    private static Command Pair(CommandKit kit)
    {
        var words = new Argument<string[]>("CODE") { Description = "The other device's code, or the URI in its QR", Arity = ArgumentArity.ZeroOrMore };
        var open = CommandKit.Flag("--open", "Open this node's window for 15 minutes, and show its code");
        var close = CommandKit.Flag("--close", "Close this node's window");
        var at = AtOption("The other device's");
        var node = CommandKit.Option<string?>("--node", "NODE", "Which device, when several have a window open");
        var replaces = CommandKit.Option<string?>("--replaces", "NODE", "Retire this device's former identity, as after reflashing its card");
        return kit.Command("pair", "Make another device one of yours", [words, open, close, at, node, replaces], async run =>
        {
            var input = new JsonObject { ["code"] = string.Join(' ', run.Get(words)), ["at"] = run.Get(at), ["node"] = run.Get(node), ["replaces"] = run.Get(replaces) };
            switch (run.Get(open), run.Get(close), Typed: run.Get(words).Length > 0, Aimed: (run.Get(at) ?? run.Get(node) ?? run.Get(replaces)) is not null)
            {
                case (true, false, false, false):
                    await OpenAsync(run);
                    break;
                case (false, true, false, false):
                    run.Print(await run.Node.PostAsync("/v1/pair/close"), () => "The window is closed.");
                    break;
                case (false, false, true, _):
                    await PairAsync(run, input);
                    break;
                default:
                    throw new UsageException("Give the other device's CODE, or only --open to show this one's, or only --close.");
            }
        });
    }

    private static async Task OpenAsync(Invocation run)
    {
        var window = await run.Node.PostAsync("/v1/pair/open");
        var code = window.Text("code").Insert(PairingCode.Length / 2, "-");
        run.PrintQr(window.Text("uri"));
        run.Print(window, () => $"The code is {code}. Within {Human.Duration(window.Number("seconds_left"))}, run this on the other device:\n\n  edgenode pair {code}\n\n"
            + $"From another network: edgenode pair '{window.Text("uri")}'");
    }

    private static async Task PairAsync(Invocation run, JsonObject input)
    {
        JsonNode paired;
        try
        {
            paired = await run.Node.PostAsync("/v1/pair", input);
        }
        catch (EdgeNodeException e) when (e.Code == WindowFinder.SeveralCode && run.Terminal.CanAsk)
        {
            var windows = (await run.Node.GetAsync("/v1/pair/windows")).AsArray();
            run.Note($"Several windows are open:\n{Table.Align(windows.Select((window, i) => (string?[])[$"  {i + 1}", window.Text("name"), Human.ShortId(window.Text("id"))]))}");
            var answer = run.Ask("Which one?") is { Length: > 0 } text ? text : throw EdgeNodeException.BadRequest("None was chosen, so nothing was paired.");
            input["node"] = int.TryParse(answer, out var number) && number >= 1 && number <= windows.Count ? windows[number - 1].Text("id") : answer;
            paired = await run.Node.PostAsync("/v1/pair", input);
        }

        run.Print(paired, () => $"Paired with {paired.Text("name")}.{(paired["replaced"] is null ? null : " Its former identity is revoked.")}");
        if (paired.OptionalText("namesake") is { } old)
        {
            run.Note($"Another of your devices has that name. If this one replaces it, run: edgenode revoke {old}");
        }
    }

    /// <summary>The names of the devices that have no other administrator than this node; null if there are none.</summary>
    private static async Task<string?> OrphansAsync(Invocation run)
    {
        var own = await MemberCommands.OwnDevicesAsync(run);
        var others = own.FindAll(device => !device.Flag("self"));
        var isOnly = own.FindAll(device => device.Flag("administrator")) is [var one] && one.Flag("self");
        return isOnly && others.Count > 0 ? string.Join(", ", others.Select(device => device.Text("name"))) : null;
    }

    private static Command Reset(CommandKit kit)
    {
        var yes = CommandKit.Flag("--yes", "Do not ask first");
        var quietly = CommandKit.Flag("--quietly", "Tell no member; for a copied card whose original stays");
        var force = CommandKit.Flag("--force", "Go ahead even if the only copy of the root key is here");
        return kit.Command("reset", "Leave the community, erase everything and take a new identity", [yes, quietly, force], async run =>
        {
            var orphans = run.Get(quietly) ? null : await OrphansAsync(run);
            var warning = orphans is null ? null : $" It is the only administrator of {orphans}; appoint another first, with `edgenode admin NODE`.";
            if (!run.Get(yes) && !run.Confirm($"This erases the node's mail, log, files and identity for good.{warning} Reset it?"))
            {
                throw EdgeNodeException.BadRequest("Nothing was reset.");
            }

            var before = await run.Node.GetAsync("/v1/status");
            var reset = await run.Node.PostAsync("/v1/reset", new JsonObject { ["quietly"] = run.Get(quietly), ["force"] = run.Get(force) });
            await run.Node.WaitForRestartAsync(reset.Integer("instance"));
            var now = await run.Node.GetAsync("/v1/status");
            run.Print(
                new JsonObject { ["id"] = now.Text("id"), ["name"] = now.Text("name"), ["former_id"] = before.Text("id"), ["told"] = reset.Integer("told") },
                () => $"{now.Text("name")} is reset, and is now {now.Text("id")}.");
            if (orphans is not null)
            {
                run.Note($"No administrator is left for {orphans}. `edgenode status` on one of them says what helps.");
            }

            if (reset.Integer("told") == 0 && !run.Get(quietly) && before.OptionalObject("membership")?.Integer("members") > 1)
            {
                run.Note($"No member was told. Unless this was a copied card, run this on an administrator: edgenode revoke {before.Text("id")}");
            }
        });
    }
}
