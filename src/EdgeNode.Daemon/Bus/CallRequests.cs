using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Tokens;

namespace EdgeNode.Daemon.Bus;

internal static class CallRequests
{
    /// <summary>Makes the bus's request of the API's. One with a token goes to the token's node by default.</summary>
    public static CallRequest ToCall(this CapabilityRequest request, CallTargets targets)
    {
        var token = ReadToken(request.Token);
        var target = targets.Resolve(request.Node ?? token?["node"].AsText());
        var capability = CapabilityName.Check(CapabilityName.Expand(request.Capability));
        return new CallRequest(capability, request.Input ?? [])
        {
            Version = request.Version is null ? CapabilityVersion.One : CapabilityVersion.Parse(request.Version),
            Params = request.Params ?? [],
            Session = request.Session,
            Token = token,
            Node = target.Node,
            Foreign = target.Foreign,
        };
    }

    private static JsonObject? ReadToken(JsonNode? token)
    {
        if (token is null or JsonObject)
        {
            return (JsonObject?)token;
        }

        var word = token.AsText() ?? throw EdgeNodeException.BadRequest("'token' must be an object.");
        return CapabilityTokens.FromText(word);
    }
}
