using System.CommandLine;
using EdgeNode.Bus;
using EdgeNode.Bus.Tokens;
using EdgeNode.Daemon.Bus;

namespace EdgeNode.Cli.Bus;

internal static class CapabilityCommands
{
    public static Command Capabilities(CommandKit kit)
    {
        var name = CommandKit.OptionalArgument("CAPABILITY", "Show this one's JSON Schemas");
        var node = CommandKit.Option<string?>("--node", "NODE", "Only what this node offers");
        return kit.Command("capabilities", "Show who offers what", [name, node], async run =>
        {
            var offers = (await run.Node.GetAsync(UntypedClient.Query("/v1/capabilities", ("node", run.Get(node))))).AsArray();
            if (run.Get(name) is { } one)
            {
                await DescribeAsync(run, offers, CapabilityName.Expand(one.Trim()));
                return;
            }

            run.Print(offers, () => offers.Count > 0 ? Table.Align(Rows(offers)) : "Nothing is known to be on offer there. The node may be off.");
        });
    }

    public static Command Token(CommandKit kit)
    {
        var capability = CommandKit.Argument("CAPABILITY", "What to lend, such as tool.water");
        var holder = CommandKit.Option<string?>("--for", "NODE", "The member who may use it");
        var bearer = CommandKit.Flag("--bearer", "Let whoever shows the token use it, as over a bridge");
        var node = CommandKit.Option<string?>("--node", "NODE", "The device that has it, if this one administers it; this one by default");
        var ttl = ValueRules.WholeOption("--ttl", "SECONDS", "How long it holds; a day by default", 1, (long)CapabilityTokens.MaxLife.TotalSeconds);
        return kit.Command("token", "Lend one tool to a member for a time", [capability, holder, bearer, node, ttl], async run =>
        {
            var lent = await run.Node.PostAsync("/v1/tokens", new JsonObject
            {
                ["capability"] = run.Get(capability).Trim(),
                ["holder"] = run.Get(holder) is null == run.Get(bearer) ? run.Get(holder) : throw new UsageException("Give either --for NODE or --bearer."),
                ["bearer"] = run.Get(bearer),
                ["node"] = run.Get(node),
                ["ttl_seconds"] = run.Get(ttl),
            });
            run.Print(lent, () => lent.Text("token"));
            if (!run.Json)
            {
                run.Note($"It holds until {lent.Text("expires_at")}. Its holder runs: edgenode call {run.Get(capability)} --token TOKEN");
            }
        });
    }

    /// <summary>Nodes that offer the same thing share a row.</summary>
    private static IEnumerable<string?[]> Rows(JsonArray offers) => offers
        .GroupBy(
            offer => (
                Name: CapabilityName.Shorten(offer.Text("name")),
                Version: offer.OptionalText("version"),
                Trust: offer.OptionalText("trust"),
                What: $"{offer.OptionalText("description")}{Choices(offer.OptionalObject("params"))}"),
            offer => offer.Text("node_name") + (offer.Flag("linked") ? null : " (no link)"))
        .Select(nodes => (string?[])[nodes.Key.Name, nodes.Key.Version, Some([.. nodes]), nodes.Key.Trust, nodes.Key.What])
        .Prepend(["CAPABILITY", "VERSION", "NODES", "FOR", "WHAT"]);

    private static string Some(List<string> names) => string.Join(", ", names.Take(4)) + (names.Count > 4 ? $" and {names.Count - 4} more" : null);

    private static string? Choices(JsonObject? offered) =>
        offered?.Select(member => member.Value).OfType<JsonArray>().FirstOrDefault() is { Count: > 0 } list ? $": {string.Join(", ", list)}" : null;

    private static async Task DescribeAsync(Invocation run, JsonArray offers, string name)
    {
        var offer = offers.Where(row => row.Text("name") == name && row.Text("provider") != "foreign").MaxBy(row => row.Flag("linked"))
            ?? throw EdgeNodeException.NotFound($"No member offers {CapabilityName.Shorten(name)}. `edgenode capabilities` lists what is on offer.");
        var reply = await run.Node.PostAsync("/v1/call", new JsonObject
        {
            ["capability"] = BuiltInCapabilities.Describe,
            ["node"] = offer.Text("node"),
            ["input"] = new JsonObject { ["capability"] = name },
        });
        run.Print(reply["output"], () => System.Text.Encoding.UTF8.GetString(reply["output"].ToUtf8(indented: true)));
    }
}
