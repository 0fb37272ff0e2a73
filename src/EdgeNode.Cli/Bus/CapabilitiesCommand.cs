using System.CommandLine;
using EdgeNode.Bus;

namespace EdgeNode.Cli.Bus;

internal sealed class CapabilitiesCommand
{
    private const int MostNodesNamed = 4;

    private readonly Argument<string?> _capability =
        CommandKit.OptionalArgument("CAPABILITY", "Show this one's JSON Schemas");

    private readonly Option<string?> _node = CommandKit.Option<string?>("--node", "NODE", "Only what this node offers");

    public Command Create(CommandKit kit) => kit
        .Command("capabilities", "Show who offers what", [_capability, _node], RunAsync)
        .Under(Heading.Calls)
        .WithExamples("edgenode capabilities --node shed", "edgenode capabilities tool.water");

    /// <summary>Nodes that offer the same thing share a row.</summary>
    private static IEnumerable<string?[]> Rows(IReadOnlyList<CapabilityInfo> offers)
    {
        yield return ["CAPABILITY", "VERSION", "NODES", "FOR", "WHAT"];
        foreach (var group in offers.GroupBy(RowOf))
        {
            var row = group.Key;
            yield return [row.Name, row.Version, NameSome([.. group.Select(ProviderOf)]), row.Trust, row.What];
        }
    }

    private static Row RowOf(CapabilityInfo offer) =>
        new(CapabilityName.Shorten(offer.Name), offer.Version, offer.Trust, offer.Description + Choices(offer.Params));

    private static string ProviderOf(CapabilityInfo offer) =>
        offer.Linked ? offer.NodeName : $"{offer.NodeName} (no link)";

    private static string NameSome(List<string> names)
    {
        var named = string.Join(", ", names.Take(MostNodesNamed));
        return names.Count > MostNodesNamed ? $"{named} and {names.Count - MostNodesNamed} more" : named;
    }

    /// <summary>The first list among the params, such as the models.</summary>
    private static string? Choices(JsonObject? offered)
    {
        var list = offered?.Select(member => member.Value).OfType<JsonArray>().FirstOrDefault();
        return list is { Count: > 0 } ? $": {string.Join(", ", list)}" : null;
    }

    private static async Task DescribeAsync(Invocation run, IReadOnlyList<CapabilityInfo> offers, string name)
    {
        var members = offers.Where(offer => offer.Name == name && offer.Provider != ProviderKinds.Foreign).ToList();
        if (members.Count == 0)
        {
            throw EdgeNodeException.NotFound(
                $"No member offers {CapabilityName.Shorten(name)}. `edgenode capabilities` lists what is on offer.");
        }

        var provider = members.Find(offer => offer.Linked) ?? members[0];
        var request = new CapabilityRequest
        {
            Capability = BuiltInCapabilityNames.Describe,
            Node = provider.Node,
            Input = new JsonObject { ["capability"] = name },
        };
        var schemas = (await run.Client.CallAsync(BusApi.Call, request)).Output;
        run.Print(schemas!, CallCommands.Indented(schemas));
    }

    private async Task RunAsync(Invocation run)
    {
        var offers = await run.Client.CallAsync(BusApi.Capabilities, new CapabilitiesRequest { Node = run.Get(_node) });
        if (run.Get(_capability) is { } typed)
        {
            await DescribeAsync(run, offers, CapabilityName.Expand(typed.Trim()));
            return;
        }

        const string WhenEmpty = "Nothing is known to be on offer there. The node may be off.";
        run.Print(offers, offers.Count > 0 ? Table.Align(Rows(offers)) : WhenEmpty);
    }

    private sealed record Row(string Name, string? Version, string? Trust, string What);
}
