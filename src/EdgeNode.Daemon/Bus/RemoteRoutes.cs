using EdgeNode.Bus;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Bus;

/// <summary>Asks an operation of a device that this node administers.</summary>
internal sealed class RemoteRoutes(BusClient bus, PeerTable peers, ApiRoutes api)
{
    public void Map() => api.Serve(NodeApi.Remote, AskAsync);

    private async Task<JsonNode> AskAsync(RemoteRequest request, ApiCall call)
    {
        var input = new JsonObject { ["method"] = request.Method, ["path"] = request.Path, ["input"] = request.Input };
        var admin = new CallRequest(BuiltInCapabilityNames.Admin, input) { Node = peers.Resolve(request.Node) };
        var result = await bus.CallAsync(Judge(request, call.Principal), admin, call.Cancel);
        return result.Output!;
    }

    /// <summary>
    /// The capability as a whole manages a node, so a lesser session is judged here by the one operation that it asks
    /// for, and the node then asks in its own name. An operation that this release does not know is left to the bus,
    /// which lets only those who manage call it.
    /// </summary>
    private Principal Judge(RemoteRequest request, Principal principal)
    {
        if (principal.Kind != PrincipalKind.Session || api.Find(request.Method, request.Path) is not { } route)
        {
            return principal;
        }

        Access.Require(principal, route.Operation);
        return route.Operation.Options.FromAfar ? Principal.Node : principal;
    }
}
