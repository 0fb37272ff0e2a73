using System.Threading.Channels;
using EdgeNode.Bus;
using EdgeNode.Core.Http;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Files;

internal sealed class FileRoutes(BlobStore blobs, FileFetcher fetcher, Holders holders, BusClient bus, PeerTable peers, TimeProvider time)
{
    private const int ShortestPrefix = 6;

    private static readonly TimeSpan ProgressPause = TimeSpan.FromMilliseconds(100);

    public void Map(ApiRoutes api)
    {
        api.Get("/v1/files", call => call.Input.OptionalText("node") is { } node ? ListAsync(node, call.Cancel) : Task.FromResult<JsonNode?>(List()));
        api.Get("/v1/files/usage", _ => new JsonObject { ["used_bytes"] = blobs.Quota.UsedBytes, ["quota_bytes"] = blobs.Quota.LimitBytes });
        api.Map("POST", "/v1/files/add", AddAsync);
        api.Stream("POST", "/v1/files/fetch", FetchAsync);
        api.Map("GET", "/v1/files/content", SendContentAsync);
        api.Post("/v1/files/unpin", call => ChangeAsync(call, id => blobs.Catalog.SetPinnedAsync(id, false)));
        api.Post("/v1/files/remove", call => ChangeAsync(call, blobs.RemoveAsync));
        api.Post("/v1/files/collect", async call =>
        {
            call.RefuseIfOnlyUnknown();
            return new JsonObject { ["freed_bytes"] = await blobs.Quota.CollectAsync() };
        });
        api.Post("/v1/files/put", PutAsync);
        api.Post("/v1/files/advertise", AdvertiseAsync);
    }

    /// <summary>A whole id, or the start of one that this node knows.</summary>
    public Cid Resolve(string typed)
    {
        var start = Cid.WithoutPrefix(typed);
        return start.Length is < ShortestPrefix or >= 2 * Cid.Size || !start.All(char.IsAsciiHexDigit)
            ? Cid.Parse(typed)
            : blobs.Catalog.All().Select(file => file.Id).Union(holders.All().Select(file => file.Id))
                .Where(id => id.Hex.StartsWith(start, StringComparison.OrdinalIgnoreCase)).ToList() switch
            {
                [var only] => only,
                [] => throw EdgeNodeException.NotFound($"No known file's id starts with {Printable.Excerpt(start)}. Give the whole id."),
                _ => throw EdgeNodeException.BadRequest($"Several files' ids start with {start}. Give more of it."),
            };
    }

    /// <summary>This node's files, and then those that only others hold.</summary>
    private JsonArray List()
    {
        var advertised = holders.All().ToDictionary(file => file.Id);
        var held = blobs.Catalog.All();
        var elsewhere = advertised.Values.ExceptBy(held.Select(file => file.Id), file => file.Id)
            .Select(file => new StoredFile(file.Id, file.Size, file.Name, Complete: false, Pinned: false, Shared: true));
        return held.Concat(elsewhere).Index().ToJsonArray(row =>
        {
            var json = row.Item.ToJson();
            json["here"] = row.Index < held.Count;
            json["holders"] = (advertised.GetValueOrDefault(row.Item.Id)?.Holders ?? []).Select(peers.NameOf).ToJsonArray();
            return json;
        });
    }

    private async Task<JsonNode?> ListAsync(string node, CancellationToken cancel)
    {
        var reply = await bus.CallAsync(new CallRequest(FileCapabilities.List.Name, []) { Node = peers.Resolve(node) }, cancel);
        var known = List().ToDictionary(file => file.Text("cid"));
        return reply.Output.Array("cids").Select(id => id.AsText()).OfType<string>()
            .ToJsonArray(id => known.GetValueOrDefault(id)?.DeepClone() ?? new JsonObject { ["cid"] = id });
    }

    private async Task AddAsync(HttpContext context)
    {
        var request = context.Request;
        var shared = !"true".Equals(request.Query["private"], StringComparison.OrdinalIgnoreCase);
        await context.WriteJsonAsync((await blobs.AddAsync(request.Body, request.Query["name"], shared, request.ContentLength, context.RequestAborted)).ToJson());
    }

    private async IAsyncEnumerable<JsonNode> FetchAsync(UntypedCall call)
    {
        var latest = Channel.CreateBounded<FetchProgress>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest });
        var from = call.Input.OptionalText("from") is { } node ? peers.Resolve(node) : (Core.Keys.NodeId?)null;
        var pin = call.Input.OptionalFlag("pin") == true;
        var id = Resolve(call.Input.Text("cid"));
        void Report(FetchProgress progress) => latest.Writer.TryWrite(progress);
        var fetching = pin ? fetcher.PinAsync(id, from, claimant: null, Report, call.Cancel) : fetcher.FetchAsync(id, from, Report, call.Cancel);
        while (await Task.WhenAny(fetching, Task.Delay(ProgressPause, time)) != fetching)
        {
            if (latest.Reader.TryRead(out var progress))
            {
                yield return new JsonObject { ["bytes"] = progress.Bytes, ["size_bytes"] = progress.Size, ["sources"] = progress.Sources };
            }
        }

        yield return (await fetching).ToJson();
    }

    private async Task SendContentAsync(HttpContext context)
    {
        var file = await fetcher.FetchAsync(Resolve(context.Request.Query["cid"].ToString()), cancel: context.RequestAborted);
        var response = context.Response;
        response.BeginDownload(file.Name is "" ? file.Id.Hex : file.Name, file.Size);
        try
        {
            await blobs.CopyToAsync(file.Id, response.Body, () => fetcher.FetchAsync(file.Id, cancel: context.RequestAborted), context.RequestAborted);
        }
        catch (EdgeNodeException) when (response.HasStarted)
        {
            context.Abort();
        }
    }

    private async Task<JsonNode?> ChangeAsync(UntypedCall call, Func<Cid, Task> change)
    {
        var id = Resolve(call.Input.Text("cid"));
        var file = blobs.Catalog.FindByAnyId(id) ?? throw EdgeNodeException.NotFound($"This node does not hold {id}.");
        await change(file.Id);
        return new JsonObject { ["cid"] = file.Id.ToString() };
    }

    private async Task<JsonNode?> PutAsync(UntypedCall call)
    {
        var (id, node) = (Resolve(call.Input.Text("cid")), peers.Resolve(call.Input.Text("node")));
        await blobs.Catalog.GrantAsync(id, node);
        return (await bus.CallAsync(new CallRequest(FileCapabilities.Put.Name, new() { ["cid"] = id.ToString() }) { Node = node }, call.Cancel)).Output;
    }

    private async Task<JsonNode?> AdvertiseAsync(UntypedCall call)
    {
        var (node, recorded) = (peers.Resolve(call.Input.Text("node")), 0L);
        foreach (var files in blobs.Catalog.All().Where(file => file is { Complete: true, Shared: true }).Chunk(FileCapabilities.MaxAdvertised))
        {
            var input = new JsonObject { ["cids"] = files.ToJsonArray(file => file.Id.ToString()) };
            recorded += (await bus.CallAsync(new CallRequest(FileCapabilities.Advertise.Name, input) { Node = node }, call.Cancel)).Output.Integer("recorded");
        }

        return new JsonObject { ["recorded"] = recorded };
    }
}
