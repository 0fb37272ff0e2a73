using System.CommandLine;
using EdgeNode.Daemon.Doctor;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli.Doctor;

internal static class DoctorCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        var node = CommandKit.NodeOption();
        var config = CommandKit.Option<string?>("--config", "FILE", "The settings to check when the node is not running");
        yield return kit.Command("doctor", "Check the node, and say what to do about each finding", [node, config], async run =>
        {
            var report = await ExamineAsync(run, run.Get(node), run.Get(config));
            run.Print(report, () => Table.Align(report.Array("findings").SelectMany(Rows)));
            run.ExitCode = report.Flag("ok") ? 0 : 1;
        });
    }

    private static async Task<JsonNode> ExamineAsync(Invocation run, string? node, string? config)
    {
        try
        {
            return await run.Node.GetPromptlyFromAsync(node, "/v1/doctor");
        }
        catch (EdgeNodeException e) when (node is null && e.Code == ErrorCodes.Partition)
        {
            return Finding.Report(StoppedNode.Examine(new NodeOptions(run.State, run.Terminal.Environment, run.Terminal.Error) { Config = config }));
        }
    }

    private static IEnumerable<string?[]> Rows(JsonNode? finding)
    {
        yield return [finding.Text("severity") switch { "info" => "note", "warning" => "WARNING", "error" => "ERROR", var word => word }, finding.Text("check"), finding.Text("message")];
        if (finding.OptionalText("next_step") is { } step)
        {
            yield return [string.Empty, string.Empty, $"-> {step}"];
        }
    }
}
