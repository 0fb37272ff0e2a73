using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>This node's tools, as Mesh Transport lists them and reports on them.</summary>
public sealed class TransportTools(BridgeContext node, TransportSettings settings)
{
    private const string Version = "1.0.0";

    /// <summary>Only those that the settings expose.</summary>
    public JsonArray List() => settings.Tools
        .Select(name => (Name: name, node.Registry.Find(new CallRequest(ToolRequest.Prefix + name, []))?.Descriptor))
        .Where(tool => tool.Descriptor is not null)
        .ToJsonArray(tool => new JsonObject
        {
            ["name"] = tool.Name,
            ["version"] = Version,
            ["description"] = tool.Descriptor!.Description,
            ["required_capability"] = $"tool:{tool.Name}",
        });

    /// <returns>The signed result, which may be that the tool failed.</returns>
    /// <exception cref="BusException">The tool was not started.</exception>
    public async Task<JsonObject> RunAsync(Caller caller, ToolRequest request, CancellationToken stop)
    {
        var started = node.Time.GetTimestamp();
        try
        {
            var result = await node.Dispatcher.ServeAsync(Principal.Remote(caller), request.ToCall(), cancel: stop);
            var output = result.Output?.DeepClone();
            return Report(request, output as JsonObject ?? new JsonObject { ["value"] = output }, null, node.Time.GetElapsedTime(started));
        }
        catch (EdgeNodeException e) when (e is not BusException { NotStarted: true })
        {
            return Report(request, null, e.Message, node.Time.GetElapsedTime(started));
        }
    }

    public JsonObject Interrupted(ToolRequest request) =>
        Failed(request, "interrupted: the node stopped while the tool ran, and does not run it again. Check its effect before you repeat it.");

    public JsonObject Failed(ToolRequest request, string error) => Report(request, null, error, TimeSpan.Zero);

    private JsonObject Report(ToolRequest request, JsonObject? result, string? error, TimeSpan took)
    {
        var report = new JsonObject
        {
            ["ok"] = error is null,
            ["result"] = result,
            ["error"] = error,
            ["trace_id"] = request.TraceId,
            ["tool_name"] = request.Tool,
            ["tool_version"] = Version,
            ["node_id"] = node.Identity.Id.ToString(),
            ["verified"] = true,
            ["execution_time_ms"] = (long)took.TotalMilliseconds,
        };
        report["signature"] = TransportSigning.Sign(report, node.Key);
        report["public_key"] = TransportSigning.Spell(node.Identity.Id);
        return report;
    }
}
