using System.CommandLine;

namespace EdgeNode.Cli.Node;

internal static class HaltCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Halt(kit), Resume(kit)];

    private static Command Halt(CommandKit kit)
    {
        const string Description =
            "Stop tools and AI on your devices and make outputs safe; an anchor also stops what neighbours share";
        var reason = CommandKit.OptionalArgument("REASON", "What each device's status will say");
        var wait = WaitOption();
        return kit.Command("halt", Description, [reason, wait], run => HaltAsync(run, run.Get(reason), run.Get(wait)))
            .Under(Heading.Devices)
            .WithExamples("edgenode halt 'burst pipe'", "edgenode halt --wait 1m");
    }

    private static Command Resume(CommandKit kit)
    {
        var here = CommandKit.Flag("--here", "Resume this device alone; it need not be an administrator");
        var wait = WaitOption();
        return kit.Command("resume", "Lift a halt", [here, wait], run => ResumeAsync(run, run.Get(here), run.Get(wait)))
            .Under(Heading.Devices)
            .WithExamples("edgenode resume", "edgenode resume --here");
    }

    private static Option<double?> WaitOption() => ValueRules.SecondsOption(
        "--wait", "Wait up to this long, not 5 s, and fail unless all your devices confirm", 0,
        HaltApi.MostWaitSeconds);

    private static async Task HaltAsync(Invocation run, string? reason, double? wait)
    {
        var answer = await run.Client.CallAsync(HaltApi.Halt, new HaltRequest { Reason = reason, WaitSeconds = wait });
        Report(run, answer, halts: true, HaltHeadline(answer), mustConfirm: wait is not null);
    }

    private static async Task ResumeAsync(Invocation run, bool here, double? wait)
    {
        var answer = await run.Client.CallAsync(HaltApi.Resume, new ResumeRequest { Here = here, WaitSeconds = wait });
        Report(run, answer, halts: false, ResumeHeadline(answer, here), mustConfirm: wait is not null);
    }

    private static string HaltHeadline(OrderAnswer answer)
    {
        if (!answer.Halted)
        {
            return "The halt has been lifted already, by a resume that came after it.";
        }

        return answer.Confirmed
            ? "Halted. `edgenode resume` lifts it."
            : "Halted here, but NOT all your devices have confirmed. Cut the power of one that must stop now.";
    }

    private static string ResumeHeadline(OrderAnswer answer, bool here)
    {
        if (answer.Reason is { } held)
        {
            return $"This node is still halted {held.TrimEnd('.')}. `edgenode status` says what lifts that.";
        }

        if (here)
        {
            return "This node runs. No other device was told.";
        }

        return answer.Confirmed ? "Resumed." : "Resumed here, but NOT all your devices have confirmed.";
    }

    private static void Report(Invocation run, OrderAnswer answer, bool halts, string headline, bool mustConfirm)
    {
        List<string> lines = [headline];
        if (answer.Devices is { Count: > 0 } devices)
        {
            lines.Add(Table.Align(devices.Select(device => (string?[])[$"  {device.Name}", Outcome(device, halts)])));
        }

        if (!halts && answer.SharingReason is { } sharing)
        {
            lines.Add(
                $"The community is still halted {sharing.TrimEnd('.')}. "
                + "Until an anchor resumes it, your devices serve no tools or AI to others.");
        }

        if (answer.Saved == false)
        {
            lines.Add(
                "The disk did not take the order, so this node may forget it when it restarts. See `edgenode status`.");
        }

        run.Print(answer, string.Join('\n', lines));
        run.ExitCode = mustConfirm && !answer.Confirmed ? 1 : 0;
    }

    private static string Outcome(OrderedDeviceInfo device, bool halts) => device.State switch
    {
        OrderStates.Confirmed when device.Own => halts ? "halted" : "resumed",
        OrderStates.Confirmed when halts => "a neighbour's; has stopped sharing",
        OrderStates.Confirmed => "a neighbour's; no longer held by the community's halt",
        OrderStates.StillHalted when device.Own => $"STILL HALTED {device.Reason}",
        OrderStates.StillHalted => "a neighbour's; another anchor's halt still holds it",
        OrderStates.Resumed when device.Own => "NOT HALTED: a resume has lifted the halt",
        OrderStates.Resumed => "a neighbour's; a later order has replaced this one",
        OrderStates.CannotConfirm =>
            "not confirmed: its older release obeys once the order reaches it, but cannot say so",
        OrderStates.DoesNotObey =>
            "DOES NOT OBEY: its older release obeys only anchors. Update it, or give the order on an anchor",
        _ => "not confirmed: it is off, frozen or out of reach, and obeys once the order reaches it",
    };
}
