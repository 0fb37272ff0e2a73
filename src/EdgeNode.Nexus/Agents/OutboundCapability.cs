using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core.Json;

namespace EdgeNode.Nexus.Agents;

/// <summary>
/// Lets the owner's devices call agents through this node. The caller always names the agent: were agents ordinary providers,
/// any stranger could be routed private prompts by advertising <c>llm.chat</c>.
/// </summary>
public static class OutboundCapability
{
    public const string Name = "experimental.nexus.invoke";

    public static Registration Register(CapabilityRegistry registry, NexusNode node) => registry.Register(
        new(Name, Trust.Own)
        {
            Description = "Invoke a capability of a connected Nexus agent",
            InputSchema = """
                {"type":"object","required":["agent","capability"],"properties":{
                 "agent":{"type":"string"},"capability":{"type":"string","minLength":1,"maxLength":128},"input":{},
                 "timeout_s":{"type":"integer","minimum":1,"maximum":300}}}
                """,
            StreamSchema = """{"type":"object","properties":{"event":{"type":"string"},"data":{}}}""",
            Timeout = TimeSpan.FromSeconds(305),
            StopsOnHalt = true,
        },
        async (call, cancel) =>
        {
            var (agent, capability, input) = (node.Agents.Resolve(call.Input.Text("agent")), call.Input.Text("capability"), call.Input["input"]);
            var limit = call.Input.OptionalInteger("timeout_s") is { } seconds ? TimeSpan.FromSeconds(seconds) : InvokeClient.DefaultLimit;
            if (!call.Streaming)
            {
                return new(await node.Calls.CallAsync(agent, capability, input, limit, cancel), new() { ["agent"] = agent.ToString() });
            }

            // A sole result is the call's output too. Several might not fit into one frame.
            var (results, output) = (0, default(JsonNode));
            await node.Calls.StreamAsync(agent, capability, input, limit, step =>
            {
                if (step.Name == "result")
                {
                    output = ++results == 1 ? step.Data : null;
                }

                return call.EmitAsync("event", new() { ["event"] = step.Name, ["data"] = step.Data });
            }, cancel);
            return new(output, new() { ["agent"] = agent.ToString() });
        });
}
