using System.Globalization;
using EdgeNode.Bus;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Market;

namespace EdgeNode.Daemon.Market;

/// <summary>The market's capabilities on this node, with the authors' names added and the ids that a person can type.</summary>
internal sealed class MarketRoutes(BusClient bus, MarketView view, PeerTable peers, Identity identity)
{
    public const int ShortId = 8;

    public void Map(ApiRoutes api)
    {
        api.Get("/v1/market", call => ReadAsync(MarketCapabilities.List, call));
        api.Get("/v1/market/search", call => ReadAsync(MarketCapabilities.Search, call));
        api.Get("/v1/market/post", call => Describe(Resolve(call.Input)));
        api.Post("/v1/market/post", call => WriteAsync(MarketCapabilities.Create, call));
        api.Post("/v1/market/update", call => WriteAsync(MarketCapabilities.Update, call));
        api.Post("/v1/market/expire", call => WriteAsync(MarketCapabilities.Expire, call));
    }

    private static JsonNode? FromQuery(string name, string text) => name switch
    {
        "tags" => text.Split(',', StringSplitOptions.RemoveEmptyEntries).ToJsonArray(),
        "limit" or "k" or "since_lamport" when long.TryParse(text, CultureInfo.InvariantCulture, out var number) => number,
        _ => text,
    };

    private async Task<JsonNode?> ReadAsync(CapabilityDescriptor capability, UntypedCall call)
    {
        var input = new JsonObject(call.Input.Select(pair => KeyValuePair.Create(pair.Key, FromQuery(pair.Key, pair.Value.AsText()!))));
        var result = await bus.CallAsync(new CallRequest(capability.Name, input) { Node = identity.Id }, call.Cancel);
        result.Output.Array("posts").ToList().ForEach(post => Name(post!));
        return result.ToJson();
    }

    private async Task<JsonNode?> WriteAsync(CapabilityDescriptor capability, UntypedCall call)
    {
        var input = call.Input;
        input["client_id"] ??= Guid.NewGuid().ToString();
        if (capability != MarketCapabilities.Create)
        {
            var post = Resolve(input);
            (input["event_id"], input["author"]) = (post.Id, post.Author.ToString());
        }

        return (await bus.CallAsync(new CallRequest(capability.Name, input) { Node = identity.Id }, call.Cancel)).Output;
    }

    private Post Resolve(JsonObject input)
    {
        var (typed, author) = (input.Text("event_id").Trim(), input.OptionalText("author") is { } name ? peers.Resolve(name) : (NodeId?)null);
        return view.Find(typed, byEnding: typed.Length >= ShortId / 2).FindAll(post => (author ?? post.Author) == post.Author) switch
        {
            [var only] => only,
            [] => throw EdgeNodeException.NotFound($"There is no post {Printable.Excerpt(typed)}. `edgenode market list` shows them."),
            _ => throw EdgeNodeException.BadRequest($"Several posts' ids end in {Printable.Excerpt(typed)}. Give more of it, or name its author with --author."),
        };
    }

    private JsonObject Describe(Post post)
    {
        var json = post.ToJson();
        json["ended"] = post.Ended;
        Name(json);
        return json;
    }

    private void Name(JsonNode post) => (post["author_name"], post["own"]) = (peers.NameOf(post.Id("author")), post.Id("author") == identity.Id);
}
