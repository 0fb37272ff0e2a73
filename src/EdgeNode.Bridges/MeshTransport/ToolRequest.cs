using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>What a Mesh Transport node asks for, in <c>/execute_tool</c> or inside an envelope.</summary>
public sealed record ToolRequest(string Tool, JsonObject Arguments, string? TraceId, JsonObject? Token)
{
    public const string Prefix = "experimental.tool.";

    private const int MaxIdLength = 128;

    public static ToolRequest Read(JsonObject body) => new(
        CapabilityName.Check(body.Text("tool_name")),
        body.OptionalObject("tool_args") ?? [],
        ReadId(body, "trace_id"),
        body["capability_token"].AsText() is { } word ? Bus.Tokens.CapabilityTokens.FromText(word) : body.OptionalObject("capability_token"));

    /// <summary>An id is echoed under this node's signature, so it must look like one.</summary>
    public static string? ReadId(JsonObject body, string name) =>
        body.OptionalText(name) is not { } id ? null
        : id.Length <= MaxIdLength && !id.AsSpan().ContainsAnyExceptInRange('!', '~') ? id
        : throw EdgeNodeException.BadRequest($"'{name}' must be up to {MaxIdLength} ASCII characters, with no space.");

    public CallRequest ToCall() => new(Prefix + Tool, Arguments) { Token = Token };

    public JsonObject ToJson() => new()
    {
        ["tool_name"] = Tool,
        ["tool_args"] = Arguments.DeepClone(),
        ["trace_id"] = TraceId,
        ["capability_token"] = Token?.DeepClone(),
    };
}
