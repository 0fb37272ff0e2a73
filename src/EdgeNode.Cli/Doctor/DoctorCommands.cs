using System.CommandLine;
using EdgeNode.Daemon.Doctor;

namespace EdgeNode.Cli.Doctor;

internal static class DoctorCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Doctor(kit)];

    private static Command Doctor(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        var config = CommandKit.Option<string?>(
            "--config", "FILE", "The settings to check when the node is not running");
        return kit.Command("doctor", "Check the node, and say what to do about each finding", [node, config], RunAsync)
            .Under(Heading.Everyday)
            .WithExamples("edgenode doctor", "edgenode doctor --node shed");

        async Task RunAsync(Invocation run)
        {
            var report = await ExamineAsync(run, run.Get(node), run.Get(config));
            run.Print(report, Table.Align(report.Findings.SelectMany(Rows)));
            run.ExitCode = report.Ok ? 0 : 1;
        }
    }

    private static async Task<DoctorAnswer> ExamineAsync(Invocation run, string? node, string? config)
    {
        try
        {
            return await run.Client.CallPromptlyAsync(DoctorApi.Examine, node);
        }
        catch (ApiException e) when (node is null && e.Code == ApiErrors.Partition)
        {
            return Finding.Report(StoppedNode.Examine(run.NodeOptions with { Config = config }));
        }
    }

    private static IEnumerable<string?[]> Rows(FindingInfo finding)
    {
        var severity = finding.Severity switch
        {
            Severities.Info => "note",
            Severities.Warning => "WARNING",
            Severities.Error => "ERROR",
            _ => finding.Severity,
        };
        yield return [severity, finding.Check, finding.Message];
        if (finding.NextStep is { } step)
        {
            yield return [string.Empty, string.Empty, $"-> {step}"];
        }
    }
}
