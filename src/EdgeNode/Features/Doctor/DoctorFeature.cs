using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Hosting;

namespace EdgeNode.Features.Doctor;

/// <summary>Checks a node, running or not, and gives the next step for each finding.</summary>
internal sealed class DoctorFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddSingleton<NetworkChecks>().AddSingleton<RuleChecks>().AddSingleton<Examination>();

    public override void Map(NodeRoutes routes) =>
        routes.Api.Get("/v1/doctor", async call => Finding.Report(await routes.Get<Examination>().RunAsync(call.Cancel)), remote: true);

    public override IEnumerable<Command> Commands(CommandKit kit)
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
