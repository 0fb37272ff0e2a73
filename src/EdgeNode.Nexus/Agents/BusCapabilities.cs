using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>Lets agents onto the bus as guests, who have the capabilities that the settings expose and no others, whatever key they hold.</summary>
public sealed class BusCapabilities(CapabilityRegistry registry, Dispatcher dispatcher, IReadOnlyList<string> exposed) : IExposedCapabilities
{
    private readonly Caller _anyAgent = Caller.Guest("nexus", exposed);

    public IReadOnlyList<string> Names =>
        [.. registry.VisibleTo(_anyAgent).Select(registration => CapabilityName.Shorten(registration.Descriptor.Name)).Distinct()];

    /// <summary>What the settings name but agents cannot call, because it is not offered or is for own devices only.</summary>
    public IReadOnlyList<string> Unavailable => [.. _anyAgent.Grants.Select(CapabilityName.Shorten).Except(Names)];

    public async Task<JsonNode?> InvokeAsync(
        PeerId caller, string name, JsonNode? input, Func<InvokeEvent, ValueTask>? progress, CancellationToken cancel)
    {
        var capability = CapabilityName.Expand(name);
        if (!Names.Contains(CapabilityName.Shorten(capability)))
        {
            throw EdgeNodeException.NotFound($"'{Printable.Excerpt(name)}' is not offered here.");
        }

        // The bus takes only objects, and keeps the choice of a model or corpus apart from the input.
        var request = input switch
        {
            JsonObject { Count: 2 } body when body["input"] is JsonObject inner && body["params"] is JsonObject choices =>
                new CallRequest(capability, inner) { Params = choices },
            JsonObject whole => new CallRequest(capability, whole),
            _ => new CallRequest(capability, input is null ? [] : new() { ["value"] = input }),
        };
        FrameSink? frames = progress is null ? null : (frame, data, _) => progress(new(frame, data));
        var guest = Caller.Guest($"nexus:{caller}", exposed, new NodeId(caller.Key));
        return (await dispatcher.ServeAsync(Principal.Remote(guest), request, frames, cancel: cancel)).Output;
    }
}
