using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Tokens;
using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Bus;

/// <summary>The local routes for listing, calling and lending capabilities.</summary>
internal sealed class CallRoutes(
    BusClient bus, CapabilityRegistry registry, MemberProviders members, ForeignProviders foreign, CapabilityTokens tokens, PeerTable peers,
    Membership membership, Standings standings)
{
    public void Map(ApiRoutes api)
    {
        api.Get("/v1/capabilities", ListAsync);
        api.Post("/v1/call", async call => (await bus.CallAsync(ReadRequest(call.Input), call.Cancel)).ToJson());
        api.Stream("POST", "/v1/call/stream", call => FrameLines.Of((frames, cancel) => bus.StreamAsync(ReadRequest(call.Input), frames, cancel), call.Cancel));
        api.Post("/v1/tokens", Lend);
        api.Serve(NodeApi.Remote, RemoteAsync);
    }

    /// <summary>A foreign provider by its label, or else a member as people name it.</summary>
    public (NodeId? Node, string? Foreign) Resolve(string? typed) =>
        typed is null ? default : foreign.Find(typed) is not null ? (null, typed) : (peers.Resolve(typed), null);

    public CallRequest ReadRequest(JsonObject input)
    {
        var token = input["token"].AsText() is { } text ? CapabilityTokens.FromText(text) : input.OptionalObject("token");
        var (node, label) = Resolve(input.OptionalText("node") ?? token?["node"].AsText());
        return new CallRequest(CapabilityName.Check(CapabilityName.Expand(input.Text("capability"))), input.OptionalObject("input") ?? [])
        {
            Version = input.OptionalText("version") is { } version ? CapabilityVersion.Parse(version) : CapabilityVersion.One,
            Params = input.OptionalObject("params") ?? [],
            Session = input.OptionalText("session"),
            Token = token,
            Node = node,
            Foreign = label,
        };
    }

    private static JsonObject Describe(Provider provider, string name, Offer? offer) => new()
    {
        ["name"] = name,
        ["node"] = provider.Key,
        ["node_name"] = provider.Name,
        ["provider"] = provider.Kind switch { ProviderKind.Local => "local", ProviderKind.Member => "member", _ => "foreign" },
        ["linked"] = provider.IsLinked,
        ["version"] = offer?.Version.ToString(),
        ["trust"] = offer?.Trust.ToName(),
        ["description"] = offer?.Description,
        ["params"] = offer?.Params.DeepClone(),
        ["max_concurrent"] = offer?.MaxConcurrent,
        ["schema_hash"] = offer?.SchemaHash,
    };

    private async Task<JsonNode?> ListAsync(UntypedCall call)
    {
        var (node, label) = Resolve(call.Input.OptionalText("node"));
        var only = node?.ToString() ?? label;
        return (await bus.ListAsync(null, call.Cancel)).Select(found => new Listed(found.Provider, found.Offer.Name, found.Offer))
            .Concat(members.Unheard().Select(announced => new Listed(announced.Provider, announced.Capability, Offer: null)))
            .Where(row => only is null || row.Provider.Key == only)
            .OrderBy(row => CapabilityName.Shorten(row.Name), StringComparer.Ordinal)
            .ToJsonArray(row => Describe(row.Provider, row.Name, row.Offer));
    }

    private JsonNode Lend(UntypedCall call)
    {
        var capability = CapabilityName.Check(CapabilityName.Expand(call.Input.Text("capability")));
        var node = call.Input.OptionalText("node") is { } named ? peers.Resolve(named) : standings.Self;
        var holder = call.Input.OptionalFlag("bearer") == true ? (NodeId?)null : peers.Resolve(call.Input.Text("holder"));
        if (holder is { } member && standings.Identify(member).Level is null)
        {
            throw EdgeNodeException.BadRequest("'holder' is not a member. Invite it first.");
        }

        if (node != standings.Self && !(standings.Identify(node).IsOwn && membership.IsAdministrator(standings.Self)))
        {
            throw EdgeNodeException.Unauthorized($"This node does not administer {peers.NameOf(node)}. Make the token there, or on one of its administrators.");
        }

        if (node == standings.Self && !registry.All.Any(own => own.Descriptor.Name == capability && own.Descriptor.Trust <= Trust.Own))
        {
            throw EdgeNodeException.NotFound(registry.All.Any(own => own.Descriptor.Name == capability)
                ? $"{CapabilityName.Shorten(capability)} manages this node, and cannot be lent. `edgenode admin` appoints one of your own devices."
                : $"This node has no {CapabilityName.Shorten(capability)} to lend. Name the node that has with --node.");
        }

        var seconds = call.Input.OptionalInteger("ttl_seconds") ?? membership.Roster.Policy.TokenSeconds;
        var token = tokens.Issue(node, capability, holder, TimeSpan.FromSeconds(Math.Clamp(seconds, 0, int.MaxValue)));
        return new JsonObject { ["token"] = CapabilityTokens.ToText(token), ["expires_at"] = token.Text("expires_at"), ["object"] = token };
    }

    private async Task<JsonNode> RemoteAsync(RemoteRequest request, ApiCall call)
    {
        var input = new JsonObject { ["method"] = request.Method, ["path"] = request.Path, ["input"] = request.Input };
        return (await bus.CallAsync(call.Principal, new CallRequest(BuiltInCapabilities.Admin, input) { Node = peers.Resolve(request.Node) }, call.Cancel)).Output!;
    }

    /// <summary>A capability of a node. It has no offer while only its name has been announced.</summary>
    private sealed record Listed(Provider Provider, string Name, Offer? Offer);
}
