using EdgeNode.Bus;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Market;

namespace EdgeNode.Daemon.Market;

/// <summary>
/// The market's capabilities on this node, with the authors' names added and the ids that a person can type. The
/// requests have the fields of the capabilities' inputs.
/// </summary>
internal sealed class MarketRoutes(BusClient bus, MarketView view, PeerTable peers, Identity identity)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(MarketApi.List, ListAsync);
        api.Serve(MarketApi.Search, SearchAsync);
        api.Serve(MarketApi.Show, (request, _) => Show(request));
        api.Serve(MarketApi.Create, CreateAsync);
        api.Serve(MarketApi.Update, UpdateAsync);
        api.Serve(MarketApi.Expire, ExpireAsync);
    }

    private static string OrNew(string? clientId) => clientId ?? Guid.NewGuid().ToString();

    private async Task<MarketListAnswer> ListAsync(MarketListRequest request, ApiCall call)
    {
        var input = ApiJson.ToNode(request);
        input["tags"] = request.Tags?.Split(',', StringSplitOptions.RemoveEmptyEntries).ToJsonArray();
        var result = await ReadPostsAsync(MarketCapabilities.List, input, call);
        return result.As<MarketListAnswer>();
    }

    private async Task<MarketSearchAnswer> SearchAsync(MarketSearchRequest request, ApiCall call)
    {
        var result = await ReadPostsAsync(MarketCapabilities.Search, ApiJson.ToNode(request), call);
        return result.As<MarketSearchAnswer>();
    }

    private PostAnswer Show(PostRequest request)
    {
        var post = Resolve(request.EventId, request.Author);
        var json = post.ToJson();
        NameAuthor(json);
        return ApiJson.FromNode<PostAnswer>(json) with { Ended = post.Ended };
    }

    private Task<PostEventAnswer> CreateAsync(PostCreateRequest request, ApiCall call)
    {
        var input = request with { ClientId = OrNew(request.ClientId) };
        return WriteAsync(MarketCapabilities.Create, ApiJson.ToNode(input), call);
    }

    private Task<PostEventAnswer> UpdateAsync(PostUpdateRequest request, ApiCall call)
    {
        var post = Resolve(request.EventId, request.Author);
        var input = request with
        {
            EventId = post.Id,
            Author = post.Author.ToString(),
            ClientId = OrNew(request.ClientId),
        };
        return WriteAsync(MarketCapabilities.Update, ApiJson.ToNode(input), call);
    }

    private Task<PostEventAnswer> ExpireAsync(PostExpireRequest request, ApiCall call)
    {
        var post = Resolve(request.EventId, request.Author);
        var input = request with
        {
            EventId = post.Id,
            Author = post.Author.ToString(),
            ClientId = OrNew(request.ClientId),
        };
        return WriteAsync(MarketCapabilities.Expire, ApiJson.ToNode(input), call);
    }

    private async Task<CallResult> ReadPostsAsync(CapabilityDescriptor capability, JsonNode input, ApiCall call)
    {
        var result = await CallAsync(capability, input, call);
        foreach (var post in result.Output.Array("posts"))
        {
            NameAuthor(post!);
        }

        return result;
    }

    private async Task<PostEventAnswer> WriteAsync(CapabilityDescriptor capability, JsonNode input, ApiCall call)
    {
        var result = await CallAsync(capability, input, call);
        return result.Read<PostEventAnswer>(result.Output);
    }

    private Task<CallResult> CallAsync(CapabilityDescriptor capability, JsonNode input, ApiCall call)
    {
        var request = new CallRequest(capability.Name, input.AsObject()) { Node = identity.Id };
        return bus.CallAsync(call.Principal, request, call.Cancel);
    }

    private Post Resolve(string id, string? author) => view.Resolve(id, author is null ? null : peers.Resolve(author));

    /// <summary>Adds what the API's posts have beyond the contract's.</summary>
    private void NameAuthor(JsonNode post)
    {
        var author = post.Id("author");
        post["author_name"] = peers.NameOf(author);
        post["own"] = author == identity.Id;
    }
}
