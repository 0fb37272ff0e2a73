using System.CommandLine;

namespace EdgeNode.Cli.Bus;

internal sealed class TokenCommand
{
    private readonly Argument<string> _capability =
        CommandKit.Argument("CAPABILITY", "What to lend, such as tool.water");

    private readonly Option<string?> _holder = CommandKit.Option<string?>("--for", "NODE", "The member who may use it");

    private readonly Option<bool> _bearer =
        CommandKit.Flag("--bearer", "Let whoever shows the token use it, as over a bridge");

    private readonly Option<string?> _node = CommandKit.Option<string?>(
        "--node", "NODE", "The device that has it, if this one administers it; this one by default");

    private readonly Option<long?> _ttl =
        ValueRules.WholeSecondsOption("--ttl", "How long it holds; a day by default", 1, TokenRequest.MaxTtlSeconds);

    public Command Create(CommandKit kit)
    {
        Symbol[] parts = [_capability, _holder, _bearer, _node, _ttl];
        return kit.Command("token", "Lend one tool to a member for a time", parts, RunAsync)
            .Under(Heading.Calls)
            .WithExamples(
                "edgenode token tool.water --for anna --ttl 7d",
                "edgenode token tool.gate --bearer --node shed");
    }

    private async Task RunAsync(Invocation run)
    {
        var request = new TokenRequest
        {
            Capability = run.Get(_capability).Trim(),
            Holder = run.Get(_holder),
            Bearer = run.Get(_bearer),
            Node = run.Get(_node),
            TtlSeconds = run.Get(_ttl),
        };
        var hasHolder = request.Holder is not null;
        if (hasHolder == request.Bearer)
        {
            throw new UsageException("Give either --for NODE or --bearer.");
        }

        var lent = await run.Client.CallAsync(BusApi.Lend, request);
        run.Print(lent, lent.Token);
        if (!run.Json)
        {
            var use = $"edgenode call {run.Get(_capability)} --token TOKEN";
            run.Note($"It holds until {lent.ExpiresAt}. Its holder runs: {use}");
        }
    }
}
