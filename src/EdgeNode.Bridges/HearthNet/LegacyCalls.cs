using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>Calls in the dialect that suits both kinds of node: the contract's signed headers, and a body that names the capability too.</summary>
public sealed class LegacyCalls(BridgeContext node)
{
    /// <summary>The contract has these in <c>input</c>, and running nodes in <c>params</c>.</summary>
    public static IReadOnlyList<string> Sampling { get; } = ["temperature", "max_tokens"];

    /// <summary>A running node reports a handler's error under status 200, and every routing failure as 500.</summary>
    public static CallResult Read(ForeignReply reply, string label)
    {
        if (reply.Succeeded && reply.Body.ContainsKey("output"))
        {
            return new CallResult(reply.Body["output"]?.DeepClone(), reply.Body["meta"] is JsonObject meta ? Harmless(meta) : []);
        }

        var (error, message) = (reply.Body["error"].AsText()?.Split(':')[0], $"{label}: {reply.Complaint}");
        throw error switch
        {
            "call_error" when reply.Complaint.StartsWith("no provider", StringComparison.Ordinal) => BusException.Refusal(ErrorCodes.NotFound, message),
            ErrorCodes.BadRequest or ErrorCodes.NotFound or ErrorCodes.Unauthorized or ErrorCodes.Timeout
                or ErrorCodes.RateLimited or ErrorCodes.CapacityExceeded or ErrorCodes.NotImplemented => new BusException(error, message),
            _ => new BusException(ErrorCodes.InternalError, message),
        };
    }

    /// <param name="name">The capability as the other node spells it.</param>
    public async Task<CallResult> CallAsync(ForeignAddress address, string label, string name, CallRequest request, TimeSpan patience, CancellationToken stop)
    {
        var body = new CallRequest(name, request.Input) { Params = request.Params }.ToBody();
        (body["capability"], body["version"]) = (name, request.Version.ToString());
        var (input, parameters) = (body.Object("input"), body.Object("params"));
        if (name.StartsWith("llm.", StringComparison.Ordinal))
        {
            input["stream"] = false;
            foreach (var option in Sampling.Where(input.ContainsKey))
            {
                parameters.TryAdd(option, input[option]?.DeepClone());
            }
        }
        else if (name == "market.post" && input["location"] is JsonObject location && location.Remove("lng", out var longitude))
        {
            location["lon"] = longitude;
        }

        // The call travels in clear. An addressee that is no member's id keeps anyone from replaying it to a member with this node's rights.
        body["to"] = address.ToString();
        var community = node.Community ?? node.Identity.Id;
        var signed = SignedRequest.Create(node.Key, community, node.Clock.BestGuess, name, request.Version, body);
        return Read(await node.Http.SendAsync(address, signed.ToHttp(new Uri(address.Url, SignedHttp.CallPath)), patience, stop), label);
    }

    /// <summary>The node's own account of the call, without what would pass for this node's.</summary>
    private static JsonObject Harmless(JsonObject meta) => new(meta
        .Where(member => member.Key is "model" or "corpus" or "embedding_model" or "tokens_in" or "tokens_out" or "stop_reason" or "ms")
        .Select(member => KeyValuePair.Create(member.Key, member.Value.AsText() is { } text ? Printable.Excerpt(text, 200) : member.Value?.DeepClone())));
}
