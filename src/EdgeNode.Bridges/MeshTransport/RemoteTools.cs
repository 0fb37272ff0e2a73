using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>Offers a trusted node's tools on the bus while it answers, and believes a result only under the pinned key.</summary>
public sealed class RemoteTools(BridgeContext node, TrustedNode remote)
{
    private const int MaxTools = 128;

    private static readonly TimeSpan CheckEvery = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public ToolRequest RequestFor(string tool, JsonObject arguments, string traceId) =>
        new(CapabilityName.Check(tool), arguments, traceId, remote.Token is null ? null : StrictJson.ParseObject(remote.Token));

    public async Task RunAsync(CancellationToken stop)
    {
        try
        {
            while (true)
            {
                var failure = await ListAsync(stop).TryAsync(node.Log);
                if (failure is not null)
                {
                    node.Providers.Remove(remote.Label);
                }

                await Task.Delay(failure is null ? CheckEvery : CheckEvery / 6, node.Time, stop);
            }
        }
        finally
        {
            node.Providers.Remove(remote.Label);
        }
    }

    private async Task ListAsync(CancellationToken stop)
    {
        var reply = await node.Http.GetAsync(remote.Address, TransportRoutes.Capabilities, stop);
        var offers = reply.Body.Array("tools").OfType<JsonObject>().Take(MaxTools)
            .Select(tool => new Offer(ToolRequest.Prefix + tool["name"].AsText(), CapabilityVersion.One)
            {
                Description = Printable.Excerpt(tool["description"].AsText() ?? "", 200),
                Timeout = Patience,
            })
            .Where(offer => offer.Name != ToolRequest.Prefix && CapabilityName.IsValid(offer.Name));
        node.Providers.Set(
            new ForeignProvider(remote.Label, [.. offers], ExecuteAsync) { Verified = true, Encrypted = remote.Address.Url.Scheme == Uri.UriSchemeHttps });
    }

    private async Task<CallResult> ExecuteAsync(CallRequest call, FrameSink? frames, CancellationToken cancel)
    {
        node.RefuseWhileHalted();
        var request = RequestFor(call.Capability[ToolRequest.Prefix.Length..], call.Input, Guid.NewGuid().ToString());
        var body = request.ToJson();
        body["job_id"] = request.TraceId;
        var reply = await node.Http.PostAsync(remote.Address, TransportRoutes.Execute, ForeignHttp.Content(body.ToUtf8()), Patience, cancel);
        if (!reply.Succeeded)
        {
            throw new EdgeNodeException(
                reply.Status is 401 or 403 ? ErrorCodes.Unauthorized : ErrorCodes.InternalError, $"{remote.Label} refused: {reply.Complaint}");
        }

        // The trace id is new for each call, so an old result cannot be played back.
        if (!TransportSigning.Verifies(reply.Body, reply.Body["signature"], remote.Key) || reply.Body["trace_id"].AsText() != request.TraceId)
        {
            throw new EdgeNodeException(
                ErrorCodes.InvalidSignature, $"The result from {remote.Label} is not signed for this call by its public_key. The tool may have run.");
        }

        return reply.Body["ok"].AsFlag() == true
            ? new CallResult(reply.Body["result"]?.DeepClone())
            : throw new EdgeNodeException(ErrorCodes.InternalError, $"{remote.Label}: {reply.Complaint}");
    }
}
