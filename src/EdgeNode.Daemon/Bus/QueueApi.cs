using EdgeNode.Bus;
using EdgeNode.Bus.Queued;
using EdgeNode.Core.Keys;
using EdgeNode.Mail;

namespace EdgeNode.Daemon.Bus;

/// <summary>The local routes for calls that travel as mail.</summary>
internal sealed class QueueApi(QueuedCalls queue, CallRoutes requests, BusClient bus, Standings standings)
{
    public void Map(ApiRoutes api)
    {
        api.Post("/v1/call/queue", QueueAsync);
        api.Stream("GET", "/v1/results", _ => queue.List().Select(call => (JsonNode)Describe(call)).ToAsyncEnumerable());
        api.Get("/v1/result", async call =>
        {
            var id = MailId.Parse(call.Input.Text("id").Trim());
            return Describe(call.Input.OptionalText("wait") == "true" ? await queue.WaitAsync(id, call.Cancel) : queue.Find(id));
        });
    }

    private async Task<JsonNode?> QueueAsync(UntypedCall call)
    {
        var request = requests.ReadRequest(call.Input);
        var life = call.Input.OptionalNumber("ttl_seconds") is { } seconds ? TimeSpan.FromSeconds(Math.Clamp(seconds, 0, int.MaxValue)) : (TimeSpan?)null;
        var id = await queue.QueueAsync(request.Node ?? await OnlyProviderAsync(request, call.Cancel), request, life);
        return new JsonObject { ["id"] = id.ToString() };
    }

    private async Task<NodeId> OnlyProviderAsync(CallRequest request, CancellationToken cancel) =>
        request.Foreign is null && (await bus.ListAsync(request.Capability, cancel)).Select(found => found.Provider.Key).Distinct().ToList() is [var only]
        && NodeId.TryParse(only, out var node)
            ? node
            : throw EdgeNodeException.BadRequest("'node' must name the member that a queued call is for. Use --node.");

    private JsonObject Describe(QueuedCall call)
    {
        var row = new JsonObject
        {
            ["id"] = call.Id.ToString(),
            ["node"] = call.Node.ToString(),
            ["node_name"] = standings.NameOf(call.Node),
            ["capability"] = call.Capability,
            ["state"] = call.State.ToString().ToLowerInvariant(),
        };
        foreach (var field in call.State == QueuedState.Done ? ["output", "meta"] : call.Reply is null ? [] : (string[])["error", "message"])
        {
            row[field] = call.Reply![field]?.DeepClone();
        }

        return row;
    }
}
