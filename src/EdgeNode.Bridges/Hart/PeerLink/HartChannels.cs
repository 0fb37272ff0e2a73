using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bridges.Hart.Gossip;
using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Bridges.Hart.PeerLink;

/// <summary>What a linked HART node may do: a stranger's rights, plus what the settings grant it.</summary>
public sealed class HartChannels(
    BridgeContext node, HartSettings settings, HartDirectory directory, HartEvents events, HartOrders orders, CentralWatch? central)
{
    private const string Complete = "llm.complete";

    private readonly SourceQuota _exchanges = new(0.5, 10, node.Time);
    private readonly TaskGroup _answers = new(node.Log);

    public void Handle(HartLink link, HartFrame frame, CancellationToken open)
    {
        if (frame.Data is JsonObject data)
        {
            _answers.Add("A HART frame", AnswerAsync(link, frame, data, open));
        }
    }

    /// <summary>Waits for the answers under way, which end with their links.</summary>
    internal Task StopAsync(CancellationToken patience) => _answers.StopAsync(patience);

    private async Task AnswerAsync(HartLink link, HartFrame frame, JsonObject data, CancellationToken open)
    {
        JsonObject? reply = null;
        switch (frame.Channel)
        {
            case HartFrame.Control when data["type"].AsText() == "bye":
                link.Close();
                break;
            case HartFrame.Control:
                await orders.ObeyAsync(data);
                break;
            case HartFrame.Gossip:
                _exchanges.Take(link.Source);
                reply = directory.Exchange(data, link.Source, node.Address.Toward(link.Source));
                break;
            case HartFrame.Events:
                events.Hear(link.Peer, data);
                break;
            case HartFrame.Compute:
                reply = await ComputeAsync(link, data, open);
                break;
            case HartFrame.Dispatch:
                reply = new JsonObject { ["success"] = false, ["message"] = "An EdgeNode takes device commands only from its owner's paired devices." };
                break;
        }

        if (reply is not null)
        {
            link.TrySend(HartFrame.Create(frame.Channel, reply, frame.Id));
        }
    }

    private async Task<JsonObject> ComputeAsync(HartLink link, JsonObject request, CancellationToken open)
    {
        try
        {
            if (central?.Standing is not (null or CentralStanding.Full))
            {
                throw EdgeNodeException.Unauthorized("This node serves no hive compute while it is cut off from central.");
            }

            if (request.OptionalText("model_type") is not (null or "llm"))
            {
                throw EdgeNodeException.BadRequest("'model_type' must be llm.");
            }

            var guest = Caller.Guest($"hart:{HartWire.IdOf(link.Peer)}", settings.ComputeFor.Contains(link.Peer) ? [Complete] : [], link.Peer);
            var call = new CallRequest(Complete, new() { ["prompt"] = request.Text("prompt") });
            var result = await node.Dispatcher.ServeAsync(Principal.Remote(guest), call, cancel: open);
            return new JsonObject
            {
                ["response"] = result.Output.Text("text"),
                ["model"] = result.Meta["model"].AsText(),
                ["backend"] = "edgenode",
                ["latency_ms"] = result.Meta["ms"].AsInteger(),
                ["served_by"] = directory.OwnId,
            };
        }
        catch (EdgeNodeException e)
        {
            return new JsonObject { ["error"] = e.Message };
        }
    }
}
