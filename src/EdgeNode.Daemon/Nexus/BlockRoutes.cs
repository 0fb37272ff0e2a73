using EdgeNode.Core.Http;
using EdgeNode.Core.Text;
using EdgeNode.Nexus;
using EdgeNode.Nexus.Content;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Nexus;

/// <param name="running">The agent; it refuses while rooms are off.</param>
internal sealed class BlockRoutes(Func<NexusNode> running)
{
    private NexusNode Node => running();

    public void Map(ApiRoutes api)
    {
        api.Map("POST", "/v1/nexus/blocks", PutAsync);
        api.Map("GET", "/v1/nexus/blocks/*", GetAsync);
        api.Get("/v1/nexus/pins", _ => Node.Pins.List(string.Empty).ToJsonArray(pin => new JsonObject
        {
            ["cid"] = pin.Cid.ToString(),
            ["size"] = pin.Size,
            ["reason"] = pin.Name.StartsWith(PinNames.User, StringComparison.Ordinal) ? "put" : pin.Name,
        }));
        api.Post("/v1/nexus/unpin", async call =>
        {
            var cid = Parse(call.Input.Text("cid"));
            await Node.Pins.UnpinAsync(
                [Node.Pins.Find(PinNames.User + cid) ?? throw EdgeNodeException.NotFound($"{cid} was not put here. `edgenode nexus pins` lists what was.")]);
            return new JsonObject { ["cid"] = cid.ToString() };
        });
    }

    private static Cid Parse(string text) => Cid.TryParse(text.Trim())
        ?? throw EdgeNodeException.BadRequest($"'{Printable.Excerpt(text, 80)}' is not a SHA-256 CID. Those start with 'ba' or 'Qm'.");

    private async Task PutAsync(HttpContext context)
    {
        var (node, block) = (Node, await context.ReadBodyAsync(Bitswap.MaxBlockSize));
        if (node.Settings.Role == NexusRole.Light)
        {
            throw new EdgeNodeException(ErrorCodes.BadState, "A light node provides no blocks. Set role = \"full\" under [nexus].");
        }

        var cid = await node.Pins.PinAsync(PinNames.User + Cid.Of(Cid.Raw, block), Cid.Raw, block);
        await context.WriteJsonAsync(new JsonObject { ["cid"] = cid.ToString(), ["size"] = block.Length });
    }

    private async Task GetAsync(HttpContext context)
    {
        var cid = Parse(RouteTable.Wildcard(context));
        var block = await Node.Bitswap.FetchAsync(cid, holder: null, context.RequestAborted)
            ?? throw EdgeNodeException.NotFound($"No connected agent has {cid}. Connect to one that does with `edgenode nexus connect`.");
        (context.Response.ContentType, context.Response.ContentLength) = ("application/octet-stream", block.Length);
        await context.Response.Body.WriteAsync(block, context.RequestAborted);
    }
}
