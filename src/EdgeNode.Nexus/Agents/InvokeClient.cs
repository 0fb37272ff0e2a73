using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Nexus.Agents;

/// <summary>Calls a capability of a connected agent.</summary>
public sealed class InvokeClient(PeerHost host, EnvelopeClock clock)
{
    public static readonly TimeSpan DefaultLimit = TimeSpan.FromSeconds(30);

    /// <summary>The data of the one event, a list when there were several, or null when there was none.</summary>
    public async Task<JsonNode?> CallAsync(PeerId peer, string capability, JsonNode? input, TimeSpan limit, CancellationToken cancel)
    {
        List<JsonNode?> results = [];
        await RunAsync(peer, capability, input, streaming: false, limit, step =>
        {
            results.Add(step.Data);
            return default;
        }, cancel);
        return results.Count > 1 ? new JsonArray([.. results]) : results.FirstOrDefault();
    }

    public Task StreamAsync(PeerId peer, string capability, JsonNode? input, TimeSpan limit, Func<InvokeEvent, ValueTask> emit, CancellationToken cancel) =>
        RunAsync(peer, capability, input, streaming: true, limit, emit, cancel);

    private static EdgeNodeException Refusal(JsonObject line)
    {
        var code = line["code"].AsText()?.ToLowerInvariant();
        return new(
            code switch
            {
                "forbidden" or "payment_invalid" or "payment_timeout" => ErrorCodes.Unauthorized,
                ErrorCodes.NotFound or ErrorCodes.BadRequest or ErrorCodes.SchemaMismatch or ErrorCodes.RateLimited
                    or ErrorCodes.Timeout or ErrorCodes.CapacityExceeded => code,
                _ => ErrorCodes.InternalError,
            },
            $"The agent refused: {Printable.Excerpt(line["message"].AsText() ?? line["reason"].AsText() ?? "it gave no reason", 300)}");
    }

    private Task<bool> RunAsync(
        PeerId peer, string capability, JsonNode? input, bool streaming, TimeSpan limit, Func<InvokeEvent, ValueTask> emit, CancellationToken cancel)
    {
        var lines = new InvokeLines(clock.Next().Id);
        byte[] request = [.. JsonLines.Encode(lines.Open(capability, streaming, limit)), .. JsonLines.Encode(lines.Input(input))];
        if (request.Length > InvokeLines.MaxInputBytes)
        {
            throw EdgeNodeException.BadRequest($"The input is over the limit of {InvokeLines.MaxInputBytes / 1024} KiB.");
        }

        return host.TalkAsync(peer, InvokeLines.Protocol, limit, async (stream, deadline) =>
        {
            await stream.WriteAsync(request, deadline);
            try
            {
                await ReadAnswerAsync(stream, emit, deadline);
                return true;
            }
            catch (OperationCanceledException)
            {
                // A token that is cancelled already still lets a write go out that need not wait.
                await stream.WriteJsonAsync(lines.Cancel("The caller gave up."), deadline);
                throw;
            }
            finally
            {
                stream.Finish();
            }
        }, cancel);
    }

    private static async Task ReadAnswerAsync(PeerStream stream, Func<InvokeEvent, ValueTask> emit, CancellationToken cancel)
    {
        while (await stream.ReadJsonAsync(InvokeLines.MaxOutputBytes, cancel) is { } line)
        {
            if (stream.LineBytesRead > 4L * InvokeLines.MaxOutputBytes)
            {
                throw EdgeNodeException.OverCapacity($"The agent's answer is over the limit of {4 * InvokeLines.MaxOutputBytes / 1024} KiB.");
            }

            switch (line["type"].AsText())
            {
                case "invoke.event":
                    await emit(new(line["event"].AsText() ?? "result", line["data"]?.DeepClone()));
                    break;
                case "invoke.done":
                    return;
                case "invoke.error" or "invoke.cancel":
                    throw Refusal(line);
                case "invoke.payment_required":
                    throw EdgeNodeException.Unauthorized("The agent wants payment for that capability, and EdgeNode makes no payments.");
            }
        }

        throw new EndOfStreamException("It ended the call without an answer");
    }
}
