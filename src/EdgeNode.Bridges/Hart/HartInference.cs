using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.Hart;

/// <summary>Offers a configured HART node's model while its compute mesh answers. That service takes one prompt, in clear, and does not stream.</summary>
public sealed class HartInference(BridgeContext node, ForeignAddress address, string model)
{
    public const string Condition = "hart_inference";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);
    private static readonly TimeSpan CheckEvery = TimeSpan.FromSeconds(60);

    private readonly string _label = $"hart:{address.Url.Authority}";

    public async Task RunAsync(CancellationToken stop)
    {
        try
        {
            while (true)
            {
                await ReviewAsync(stop);
                await Task.Delay(CheckEvery, node.Time, stop);
            }
        }
        finally
        {
            node.Providers.Remove(_label);
        }
    }

    private static string PromptOf(CallRequest request)
    {
        if (request.Capability == "llm.complete")
        {
            return request.Input.Text("prompt");
        }

        var messages = request.Input.Array("messages");
        return messages switch
        {
            [] => throw EdgeNodeException.BadRequest("'messages' must not be empty."),
            [var only] => only.Text("content"),
            _ => string.Concat(messages.Select(message => $"{message.Text("role")}: {message.Text("content")}\n\n")) + "assistant:",
        };
    }

    private async Task ReviewAsync(CancellationToken stop)
    {
        if (await CheckAsync(stop).TryAsync(node.Log) is { } reason)
        {
            const string NextStep = "Start the HART node's compute mesh service, which usually has port 6796.";
            node.Providers.Remove(_label);
            node.Health.Set(Condition, Severity.Warning, reason, NextStep);
        }
    }

    private async Task CheckAsync(CancellationToken stop)
    {
        if (await node.Http.GetAsync(address, "/mesh/status", stop) is not { Succeeded: true })
        {
            throw EdgeNodeException.Unreachable($"{address} is not a HART compute mesh.");
        }

        var encrypted = address.Url.Scheme == Uri.UriSchemeHttps;
        Offer OfferOf(string name) => new(name, CapabilityVersion.One)
        {
            Params = new JsonObject { ["model"] = model },
            Timeout = Patience,
            MaxConcurrent = 2,
            Description = encrypted ? "A HART node's model" : "A HART node's model; prompts travel unencrypted",
        };
        node.Providers.Set(new ForeignProvider(_label, [OfferOf("llm.complete"), OfferOf("llm.chat")], InferAsync) { Encrypted = encrypted });
        node.Health.Clear(Condition);
    }

    private async Task<CallResult> InferAsync(CallRequest request, FrameSink? frames, CancellationToken cancel)
    {
        node.RefuseWhileHalted();
        var body = new JsonObject
        {
            ["model_type"] = "llm",
            ["prompt"] = PromptOf(request),
            ["options"] = new JsonObject(),
            ["source_device"] = HartWire.IdOf(node.Identity.Id),
        };
        var reply = await node.Http.PostAsync(address, "/mesh/infer", ForeignHttp.Content(body.ToUtf8()), Patience, cancel);

        // A failure can come as 200 with an error.
        if (!reply.Succeeded || reply.Body["error"] is not null || reply.Body["response"].AsText() is not { } text)
        {
            throw new EdgeNodeException(ErrorCodes.InternalError, $"{_label} could not answer: {reply.Complaint}");
        }

        JsonObject output = request.Capability == "llm.complete"
            ? new() { ["text"] = text }
            : new() { ["message"] = new JsonObject { ["role"] = "assistant", ["content"] = text } };
        return await WholeAnswer.DeliverAsync(output, new() { ["model"] = reply.Body["model"].AsText() ?? model }, frames, cancel);
    }
}
