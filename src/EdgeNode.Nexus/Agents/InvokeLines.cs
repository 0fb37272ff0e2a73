using System.Text.Json.Nodes;

namespace EdgeNode.Nexus.Agents;

/// <summary>One step of a call's output: a name, such as <c>token</c> or <c>result</c>, and its data.</summary>
public sealed record InvokeEvent(string Name, JsonNode? Data);

/// <summary>The lines of one call on the invoke protocol.</summary>
internal sealed class InvokeLines(string requestId)
{
    public const string Protocol = "/nexus/invoke/1.1.0";
    public const int MaxInputBytes = 256 * 1024;
    public const int MaxOutputBytes = 1024 * 1024;

    private int _events;

    public JsonObject Open(string capability, bool stream, TimeSpan limit) => Line("invoke.open", new()
    {
        ["capability"] = capability,
        ["inputFormat"] = "application/json",
        ["outputMode"] = stream ? "stream" : "unary",
        ["maxDurationMs"] = (long)limit.TotalMilliseconds,
        ["maxInputBytes"] = MaxInputBytes,
        ["maxOutputBytes"] = MaxOutputBytes,
    });

    public JsonObject Input(JsonNode? data) => Line("invoke.chunk", new() { ["seq"] = 0, ["isFinalInput"] = true, ["data"] = data?.DeepClone() });

    public JsonObject Accept() => Line("invoke.accept", new() { ["accepted"] = true });

    public JsonObject Event(InvokeEvent step) =>
        Line("invoke.event", new() { ["seq"] = _events++, ["event"] = step.Name, ["data"] = step.Data?.DeepClone() });

    public JsonObject Done() => Line("invoke.done", []);

    public JsonObject Error(string code, string message) => Line("invoke.error", new() { ["code"] = code, ["message"] = message });

    public JsonObject Cancel(string reason) => Line("invoke.cancel", new() { ["reason"] = reason });

    private JsonObject Line(string type, JsonObject line)
    {
        (line["type"], line["version"], line["requestId"]) = (type, 1, requestId);
        return line;
    }
}
