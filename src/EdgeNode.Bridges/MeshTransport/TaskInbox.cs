using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>Stores the envelopes of trusted nodes, runs each request at most once in the order of arrival, and queues its result.</summary>
public sealed class TaskInbox(BridgeContext node, TransportSettings settings, TaskStore store, TransportTools tools, DeliveryWorker delivery)
{
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(10);

    private readonly Signal _arrived = new();

    /// <summary>Returns once the envelope is on disk.</summary>
    public async Task AcceptAsync(TrustedNode sender, TaskEnvelope envelope, DateTimeOffset now)
    {
        if (node.Identify(sender.Key).IsRevoked)
        {
            throw new EdgeNodeException(ErrorCodes.Revoked, "The sender's key was revoked.");
        }

        if (envelope.Type == TaskEnvelope.Request)
        {
            _ = ToolRequest.Read(envelope.Payload);
            if (store.IsFull(sender.Id, now))
            {
                throw EdgeNodeException.OverCapacity("Too many results wait for the sender. Check that this node can reach it.");
            }
        }

        // Anyone can replay an envelope, so a repeat must not make this node dial.
        if (await store.ReceiveAsync(sender.Id, envelope, now))
        {
            _arrived.Set();
            delivery.Wake(sender);
        }
    }

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var failure = await DrainAsync(stop).TryAsync(node.Log);
            await _arrived.WaitAsync(failure is null ? Timeout.InfiniteTimeSpan : RetryAfter, node.Time, stop);
        }
    }

    private async Task DrainAsync(CancellationToken stop)
    {
        while (store.NextReceived() is { } task)
        {
            // Without the date a task's age is unknown, and a valve must not open weeks late.
            var now = node.Clock.Require("A stored task");
            if (settings.Find(task.Sender) is not { } sender)
            {
                await store.FinishAsync(task, null, null);
                continue;
            }

            var request = ToolRequest.Read(task.Payload);
            var report = task.Started ? tools.Interrupted(request)
                : now > task.ExpiresAt ? tools.Failed(request, "expired: the task's life ended before it could run.")
                : await RunAsync(task, sender, request, stop);
            if (report.ToUtf8().Length > Limits.MailBodyBytes - 256)
            {
                report = tools.Failed(request, $"The tool ran, but its result is over an envelope's {Limits.MailBodyBytes} bytes.");
            }

            var payload = new JsonObject { ["request_message_id"] = task.MessageId, ["trace_id"] = request.TraceId, ["response"] = report };
            var answer = new TaskEnvelope(Guid.NewGuid().ToString(), TaskEnvelope.Result, node.Clock.BestGuess, TaskEnvelope.DefaultLife, payload);
            await store.FinishAsync(task, answer, answer.Seal(node.Identity, sender));
            delivery.Wake(sender);
        }
    }

    private async Task<JsonObject> RunAsync(ReceivedTask task, TrustedNode sender, ToolRequest request, CancellationToken stop)
    {
        await store.StartAsync(task);
        try
        {
            // A tool opens only to a token, so the settings' grant becomes one that lasts for this call.
            var token = sender.Tools.Contains(request.Tool)
                ? node.Tokens.Issue(node.Identity.Id, request.ToCall().Capability, holder: null, TimeSpan.FromMinutes(1))
                : request.Token;
            return await tools.RunAsync(Caller.Guest(sender.Label, [], sender.Key), request with { Token = token }, stop);
        }
        catch (EdgeNodeException e)
        {
            return tools.Failed(request, $"{e.Code}: {e.Message}");
        }
    }
}
