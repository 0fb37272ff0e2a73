using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Tokens;

namespace EdgeNode.Daemon.Bus;

/// <summary>Listing, calling and lending capabilities.</summary>
internal sealed class CallRoutes(BusClient bus, CallTargets targets, TokenLender lender)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(BusApi.Capabilities, ListAsync);
        api.Serve(BusApi.Call, CallAsync);
        api.Serve(BusApi.CallStream, Stream);
        api.Serve(BusApi.Lend, Lend);
    }

    private static CapabilityInfo Describe(ListedCapability listed) => new()
    {
        Name = listed.Name,
        Node = listed.Provider.Key,
        NodeName = listed.Provider.Name,
        Provider = listed.Provider.Kind switch
        {
            ProviderKind.Local => ProviderKinds.Local,
            ProviderKind.Member => ProviderKinds.Member,
            _ => ProviderKinds.Foreign,
        },
        Linked = listed.Provider.IsLinked,
        Version = listed.Offer?.Version.ToString(),
        Trust = listed.Offer?.Trust.ToName(),
        Description = listed.Offer?.Description,
        Params = listed.Offer?.Params,
        MaxConcurrent = listed.Offer?.MaxConcurrent,
        SchemaHash = listed.Offer?.SchemaHash,
    };

    private async Task<IReadOnlyList<CapabilityInfo>> ListAsync(CapabilitiesRequest request, ApiCall call)
    {
        var listed = await targets.ListAsync(call.Principal, request.Node, call.Cancel);
        return [.. listed.Select(Describe)];
    }

    private async Task<CallAnswer> CallAsync(CapabilityRequest request, ApiCall call)
    {
        var result = await bus.CallAsync(call.Principal, request.ToCall(targets), call.Cancel);
        return new CallAnswer { Output = result.Output, Meta = result.Meta };
    }

    private IAsyncEnumerable<CallFrame> Stream(CapabilityRequest request, ApiCall call) => FrameLines.Of(
        (frames, cancel) => bus.StreamAsync(call.Principal, request.ToCall(targets), frames, cancel), call.Cancel);

    private TokenAnswer Lend(TokenRequest request, ApiCall call)
    {
        if (!request.Bearer && request.Holder is null)
        {
            throw EdgeNodeException.BadRequest("'holder' must be a string.");
        }

        var holder = request.Bearer ? null : request.Holder;
        var token = lender.Lend(call.Principal, request.Capability, request.Node, holder, request.TtlSeconds);
        return new TokenAnswer
        {
            Token = CapabilityTokens.ToText(token),
            ExpiresAt = token.Text("expires_at"),
            Object = token,
        };
    }
}
