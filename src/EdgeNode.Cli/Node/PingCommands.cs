using System.CommandLine;
using EdgeNode.Core.Text;
using static EdgeNode.Daemon.Node.PingFeature;

namespace EdgeNode.Cli.Node;

internal static class PingCommands
{
    public static IEnumerable<Command> All(CommandKit kit)
    {
        var node = CommandKit.Argument("NODE", "A member's name or id");
        var count = ValueRules.WholeOption("--count", "N", "Round trips to time; 3 if left out", 1, MaxCount);
        var size = ValueRules.WholeOption("--size", "BYTES", "What each carries, both ways", 0, MaxSize);
        var window = ValueRules.WholeOption("--window", "N", "How many are under way at once, to measure throughput", 1, MaxWindow);
        yield return kit.Command("ping", "Reach a member and explain the route", [node, count, size, window], async run =>
        {
            var reply = await run.Node.PostAsync(
                "/v1/ping", new JsonObject { ["node"] = run.Get(node), ["count"] = run.Get(count), ["size"] = run.Get(size), ["window"] = run.Get(window) });
            var rate = run.Get(count) is null ? null : $", {reply.Integer("per_second")} times a second";
            run.Print(reply, () => $"{reply.Text("name")} answers in {Human.Duration(reply.Number("rtt_ms") / 1000)}{rate}. {reply.Text("route")}");
        });
    }
}
