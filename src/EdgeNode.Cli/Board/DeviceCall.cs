using System.CommandLine;
using EdgeNode.Bus;

namespace EdgeNode.Cli.Board;

/// <summary>Calls one board's capability: the named node's, or else this node's own and never another's.</summary>
internal static class DeviceCall
{
    public static Option<string?> NodeOption() => CommandKit.Option<string?>("--node", "NODE", "Another of your devices");

    public static async Task<JsonNode> OutputAsync(Invocation run, string? node, string capability, JsonObject? input = null)
    {
        try
        {
            return (await run.Node.PostAsync("/v1/call", await RequestAsync(run, node, capability, input))).Object("output");
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.NotFound && e.Message.Contains(CapabilityName.Shorten(capability), StringComparison.Ordinal))
        {
            throw EdgeNodeException.NotFound($"{e.Message} A node offers only the pins, sensors and LED that its board and settings give it; --node names another.");
        }
    }

    public static async Task QueueAsync(Invocation run, string? node, string capability, JsonObject input)
    {
        var queued = await run.Node.PostAsync("/v1/call/queue", await RequestAsync(run, node, capability, input));
        run.Print(queued, () => $"Queued as {queued.Text("id")}. `edgenode results` shows what becomes of it.");
    }

    private static async Task<JsonObject> RequestAsync(Invocation run, string? node, string capability, JsonObject? input) => new()
    {
        ["capability"] = capability,
        ["input"] = input,
        ["node"] = node ?? (await run.Node.GetAsync("/v1/status")).Text("id"),
    };
}
