using System.CommandLine;
using EdgeNode.Daemon.Node;

namespace EdgeNode.Cli.Node;

internal static class HaltCommands
{
    public static Command Halt(CommandKit kit)
    {
        var reason = CommandKit.OptionalArgument("REASON", "What each device's status will say");
        var wait = WaitOption();
        return kit.Command("halt", "Stop tools and AI on your devices and make outputs safe; an anchor also stops what neighbours share", [reason, wait], async run =>
        {
            var result = await run.Node.PostAsync("/v1/halt", new JsonObject { ["reason"] = run.Get(reason), ["wait_seconds"] = run.Get(wait) });
            Report(run, result, halts: true, HaltHeadline(result), mustConfirm: run.Get(wait) is not null);
        });
    }

    public static Command Resume(CommandKit kit)
    {
        var here = CommandKit.Flag("--here", "Resume this device alone; it need not be an administrator");
        var wait = WaitOption();
        return kit.Command("resume", "Lift a halt", [here, wait], async run =>
        {
            var result = await run.Node.PostAsync("/v1/resume", new JsonObject { ["here"] = run.Get(here), ["wait_seconds"] = run.Get(wait) });
            Report(run, result, halts: false, ResumeHeadline(result, run.Get(here)), mustConfirm: run.Get(wait) is not null);
        });
    }

    private static Option<double?> WaitOption() => ValueRules.SecondsOption(
        "--wait", "Wait up to this long, not 5 s, and fail unless all your devices confirm", 0, HaltFeature.MaxWaitSeconds);

    /// <summary>A node of an earlier release does not say.</summary>
    private static bool IsConfirmed(JsonNode? result) => result.OptionalFlag("confirmed") == true;

    private static string HaltHeadline(JsonNode? result)
    {
        if (!result.Flag("halted"))
        {
            return "The halt has been lifted already, by a resume that came after it.";
        }

        return IsConfirmed(result)
            ? "Halted. `edgenode resume` lifts it."
            : "Halted here, but NOT all your devices have confirmed. Cut the power of one that must stop now.";
    }

    private static string ResumeHeadline(JsonNode? result, bool here)
    {
        if (result.OptionalText("reason") is { } held)
        {
            return $"This node is still halted {held.TrimEnd('.')}. `edgenode status` says what lifts that.";
        }

        if (here)
        {
            return "This node runs. No other device was told.";
        }

        return IsConfirmed(result) ? "Resumed." : "Resumed here, but NOT all your devices have confirmed.";
    }

    private static void Report(Invocation run, JsonNode? result, bool halts, string headline, bool mustConfirm)
    {
        List<string> lines = [headline];
        if (result.OptionalArray("devices") is { Count: > 0 } devices)
        {
            lines.Add(Table.Align(devices.Select(device => (string?[])[$"  {device.Text("name")}", Outcome(device, halts)])));
        }

        if (!halts && result.OptionalText("sharing_reason") is { } sharing)
        {
            lines.Add($"The community is still halted {sharing.TrimEnd('.')}. Until an anchor resumes it, your devices serve no tools or AI to others.");
        }

        if (result.OptionalFlag("saved") == false)
        {
            lines.Add("The disk did not take the order, so this node may forget it when it restarts. See `edgenode status`.");
        }

        run.Print(result, () => string.Join('\n', lines));
        run.ExitCode = mustConfirm && !IsConfirmed(result) ? 1 : 0;
    }

    private static string Outcome(JsonNode? device, bool halts) => (device.Text("state"), device.Flag("own")) switch
    {
        ("confirmed", true) => halts ? "halted" : "resumed",
        ("confirmed", false) => halts ? "a neighbour's; has stopped sharing" : "a neighbour's; no longer held by the community's halt",
        ("still_halted", true) => $"STILL HALTED {device.OptionalText("reason")}",
        ("still_halted", false) => "a neighbour's; another anchor's halt still holds it",
        ("resumed", true) => "NOT HALTED: a resume has lifted the halt",
        ("resumed", false) => "a neighbour's; a later order has replaced this one",
        ("cannot_confirm", _) => "not confirmed: its older release obeys once the order reaches it, but cannot say so",
        ("does_not_obey", _) => "DOES NOT OBEY: its older release obeys only anchors. Update it, or give the order on an anchor",
        _ => "not confirmed: it is off, frozen or out of reach, and obeys once the order reaches it",
    };
}
