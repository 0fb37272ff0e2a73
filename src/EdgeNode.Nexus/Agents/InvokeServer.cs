using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>Serves calls from agents, in the form that real agents use and in the one request and response of the specification.</summary>
internal sealed class InvokeServer(PeerHost host, IExposedCapabilities capabilities, int perMinute) : IDisposable
{
    public const string SpecifiedProtocol = "/nexus/capability/invoke/1.0.0";

    /// <summary>A new key costs a caller nothing, so all callers together have limits too.</summary>
    private const int CallersAtFullRate = 10;
    private const int MaxRunning = 4;
    private static readonly TimeSpan MaxDuration = TimeSpan.FromMinutes(5);

    private readonly KeyedRateLimiter<PeerId> _callers = new(TimeSpan.FromMinutes(1) / perMinute, perMinute, host.Time);
    private readonly TokenBucket _everyone = new(CallersAtFullRate * perMinute / 60.0, CallersAtFullRate * perMinute, host.Time);
    private readonly SemaphoreSlim _running = new(MaxRunning);

    public void Start()
    {
        host.Streams.Handle(InvokeLines.Protocol, MaxDuration + Connection.NegotiationLimit, ServeAsync);
        host.Streams.Handle(SpecifiedProtocol, MaxDuration + Connection.NegotiationLimit, ServeSpecifiedAsync);
    }

    public void Dispose() => _running.Dispose();

    private static string RequestId(JsonObject? line) =>
        line?["requestId"].AsText() is { Length: > 0 and <= 64 } id ? id : throw new InvalidDataException("A call needs a request id.");

    private static string WireCode(EdgeNodeException refusal) => refusal.Code == ErrorCodes.Unauthorized ? "FORBIDDEN" : refusal.Code.ToUpperInvariant();

    // Several chunks of text are one text; several of anything else are a list.
    private static async Task<JsonNode?> ReadInputAsync(PeerStream stream, CancellationToken cancel)
    {
        List<JsonNode?> chunks = [];
        for (var last = false; !last;)
        {
            var line = await stream.ReadJsonAsync(InvokeLines.MaxInputBytes, cancel);
            if (line?["type"].AsText() != "invoke.chunk" || stream.LineBytesRead > InvokeLines.MaxInputBytes)
            {
                throw EdgeNodeException.BadRequest($"Expected input chunks, of at most {InvokeLines.MaxInputBytes / 1024} KiB in all.");
            }

            chunks.Add(line!["data"]?.DeepClone());
            last = line["isFinalInput"].AsFlag() != false;
        }

        return chunks is [var only] ? only
            : chunks.TrueForAll(chunk => chunk.AsText() is not null) ? string.Concat(chunks.Select(chunk => chunk.AsText()))
            : new JsonArray([.. chunks]);
    }

    /// <summary>Returns when the caller cancels or goes away. Only finishing its half is no cancellation.</summary>
    private static async Task WaitForCancelAsync(PeerStream stream, CancellationToken cancel)
    {
        while (await stream.ReadJsonAsync(4096, cancel) is { } line)
        {
            if (line["type"].AsText() == "invoke.cancel")
            {
                return;
            }
        }

        await stream.WaitForResetAsync(cancel);
    }

    private async Task ServeAsync(PeerStream stream, CancellationToken cancel)
    {
        using var opening = new Deadline(Connection.NegotiationLimit, host.Time, cancel);
        var open = await stream.ReadJsonAsync(16 * 1024, opening.Token);
        var lines = new InvokeLines(RequestId(open));
        try
        {
            if (open!["type"].AsText() != "invoke.open" || open["version"].AsInteger() != 1)
            {
                throw EdgeNodeException.BadRequest("Expected invoke.open of version 1.");
            }

            var input = await ReadInputAsync(stream, opening.Token);
            var (room, accepted) = (open["maxOutputBytes"].AsInteger() is > 0 and var most ? most : InvokeLines.MaxOutputBytes, false);
            async ValueTask Emit(InvokeEvent step)
            {
                if ((room -= step.Data.ToUtf8().Length) < 0)
                {
                    throw EdgeNodeException.OverCapacity("The output is over the call's maxOutputBytes.");
                }

                await stream.WriteAsync((byte[])[.. accepted ? [] : JsonLines.Encode(lines.Accept()), .. JsonLines.Encode(lines.Event(step))], cancel);
                accepted = true;
            }

            var output = await RunAsync(stream, open, "maxDurationMs", input, open["outputMode"].AsText() == "stream" ? Emit : null, cancel);
            await Emit(new("result", output));
            await stream.WriteJsonAsync(lines.Done(), cancel);
        }
        catch (EdgeNodeException refusal)
        {
            await stream.WriteJsonAsync(lines.Error(WireCode(refusal), refusal.Message), cancel);
        }
    }

    private async Task ServeSpecifiedAsync(PeerStream stream, CancellationToken cancel)
    {
        using var opening = new Deadline(Connection.NegotiationLimit, host.Time, cancel);
        var request = await stream.ReadJsonAsync(InvokeLines.MaxInputBytes, opening.Token);
        var (response, started) = (new JsonObject { ["requestId"] = RequestId(request), ["status"] = "success" }, host.Time.GetTimestamp());
        try
        {
            response["output"] = (await RunAsync(stream, request!, "maxWaitMs", request!["input"]?.DeepClone(), null, cancel))?.DeepClone();
        }
        catch (EdgeNodeException refusal)
        {
            (response["status"], response["code"], response["error"]) = ("error", WireCode(refusal), refusal.Message);
        }

        response["processingMs"] = (long)host.Time.GetElapsedTime(started).TotalMilliseconds;
        await stream.WriteJsonAsync(response, cancel);
    }

    private async Task<JsonNode?> RunAsync(
        PeerStream stream, JsonObject request, string limitField, JsonNode? input, Func<InvokeEvent, ValueTask>? progress, CancellationToken cancel)
    {
        var name = request.Text("capability");
        if (!_callers.TryTake(stream.Peer) || !_everyone.TryTake())
        {
            throw new EdgeNodeException(ErrorCodes.RateLimited, $"This node takes {perMinute} calls a minute from one agent. Try again later.");
        }

        if (!await _running.WaitAsync(0, cancel))
        {
            throw EdgeNodeException.OverCapacity($"This node is running its limit of {MaxRunning} calls for agents. Try again later.");
        }

        var limit = Math.Clamp(request[limitField].AsNumber() ?? InvokeClient.DefaultLimit.TotalMilliseconds, 1, MaxDuration.TotalMilliseconds);
        using var over = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var deadline = new Deadline(TimeSpan.FromMilliseconds(limit), host.Time, over.Token);
        var watching = WaitForCancelAsync(stream, over.Token).ContinueWith(_ => over.Cancel(), TaskScheduler.Default);
        try
        {
            return await capabilities.InvokeAsync(stream.Peer, name, input, progress, deadline.Token);
        }
        catch (OperationCanceledException) when (deadline.Passed)
        {
            throw new EdgeNodeException(ErrorCodes.Timeout, $"The call took more than its {limit:0} ms.");
        }
        finally
        {
            _running.Release();
            await over.CancelAsync();
            await watching;
        }
    }
}
