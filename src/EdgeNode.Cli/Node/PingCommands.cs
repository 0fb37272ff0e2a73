using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Node;

internal sealed class PingCommands
{
    private readonly Argument<string> _node = CommandKit.Argument("NODE", "A member's name or id");

    private readonly Option<long?> _count =
        ValueRules.WholeOption("--count", "N", "Round trips to time; 3 if left out", 1, PingRequest.MostCount);

    private readonly Option<long?> _size =
        ValueRules.WholeOption("--size", "BYTES", "What each carries, both ways", 0, PingRequest.MostSize);

    private readonly Option<long?> _window = ValueRules.WholeOption(
        "--window", "N", "How many are under way at once, to measure throughput", 1, PingRequest.MostWindow);

    public static IEnumerable<Command> All(CommandKit kit) => [new PingCommands().Ping(kit)];

    private Command Ping(CommandKit kit) =>
        kit.Command("ping", "Reach a member and explain the route", [_node, _count, _size, _window], PingAsync)
            .Under(Heading.Devices)
            .WithExamples("edgenode ping shed", "edgenode ping shed --count 1000 --size 1024 --window 20");

    private async Task PingAsync(Invocation run)
    {
        var request = new PingRequest
        {
            Node = run.Get(_node),
            Count = run.Get(_count),
            Size = run.Get(_size),
            Window = run.Get(_window),
        };
        var answer = await run.Client.CallAsync(PingApi.Ping, request);
        var rate = request.Count is null ? null : $", {answer.PerSecond} times a second";
        run.Print(answer, $"{answer.Name} answers in {Human.Duration(answer.RttMs / 1000)}{rate}. {answer.Route}");
    }
}
