using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core.Http;
using EdgeNode.Core.Keys;
using EdgeNode.Daemon.Files;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Rag;

internal sealed class RagRoutes(BusClient bus, BlobStore blobs, FileRoutes files, PeerTable peers, Identity identity)
{
    public void Map(ApiRoutes api)
    {
        api.Get("/v1/rag/corpora", CorporaAsync);
        api.Get("/v1/rag/documents", async call => (await CallAsync(RagCapabilities.ListDocuments, call)).Output.Array("documents"));
        api.Post("/v1/rag/query", async call => (await CallAsync(RagCapabilities.Query, call)).ToJson());
        api.Map("POST", "/v1/rag/add", AddAsync);
        api.Post("/v1/rag/ingest", async call => (await CallAsync(RagCapabilities.Ingest, call)).ToJson());
        api.Post("/v1/rag/remove", async call => (await CallAsync(RagCapabilities.Remove, call)).Output);
    }

    /// <summary>The input is the capability's, with <c>corpus</c> and an optional <c>node</c> beside it.</summary>
    private async Task<CallResult> CallAsync(CapabilityDescriptor capability, UntypedCall call)
    {
        var input = call.Input.DeepClone().AsObject();
        var corpus = Corpora.Name(input.Text("corpus"));
        var node = input.OptionalText("node") is { } named ? peers.Resolve(named)
            : capability == RagCapabilities.Ingest || capability == RagCapabilities.Remove ? await HomeOfAsync(corpus, call.Cancel)
            : (NodeId?)null;
        input.Remove("corpus");
        input.Remove("node");
        if (input.OptionalText("doc_cid") is { } typed)
        {
            input["doc_cid"] = files.Resolve(typed).ToString();
        }

        return await bus.CallAsync(new CallRequest(capability.Name, input) { Params = new JsonObject { ["corpus"] = corpus }, Node = node }, call.Cancel);
    }

    /// <summary>A document joins its corpus wherever that is, since a query sees only one node's. A new corpus starts here.</summary>
    private async Task<NodeId> HomeOfAsync(string corpus, CancellationToken cancel) =>
        (await HostsAsync(cancel)).Find(host => host.Offer.Accepts(new JsonObject { ["corpus"] = corpus })) is { } home
            ? NodeId.Parse(home.Provider.Key)
            : identity.Id;

    private async Task<List<Candidate>> HostsAsync(CancellationToken cancel) =>
        [.. (await bus.ListAsync(RagCapabilities.Query.Name, cancel)).Where(host => host.Provider.Kind != ProviderKind.Foreign && host.Offer.Choices("corpus").Any())];

    private async Task<JsonNode?> CorporaAsync(UntypedCall call)
    {
        async Task<IEnumerable<JsonObject>> AskAsync(Candidate host)
        {
            IEnumerable<JsonObject> corpora;
            try
            {
                var request = new CallRequest(RagCapabilities.ListCorpora.Name, []) { Node = NodeId.Parse(host.Provider.Key) };
                corpora = (await bus.CallAsync(request, call.Cancel)).Output.Array("corpora").OfType<JsonObject>();
            }
            catch (EdgeNodeException e)
            {
                corpora = host.Offer.Choices("corpus").Select(name => new JsonObject { ["name"] = name.AsText(), ["problem"] = e.Message });
            }

            return corpora.Select(corpus =>
            {
                var row = corpus.DeepClone().AsObject();
                row["node"] = host.Provider.Name;
                return row;
            });
        }

        return (await Task.WhenAll((await HostsAsync(call.Cancel)).Select(AskAsync))).SelectMany(rows => rows).ToJsonArray(row => row);
    }

    /// <summary>The body is the document. One that cannot be indexed is not left behind as a shared file.</summary>
    private async Task AddAsync(HttpContext context)
    {
        var (request, cancel) = (context.Request, context.RequestAborted);
        var input = StrictJson.ParseObject(request.Query["input"].ToString());
        _ = Corpora.Name(input.Text("corpus"));
        var before = blobs.Catalog.All().ToDictionary(file => file.Id);
        var file = await blobs.AddAsync(request.Body, request.Query["name"], shared: true, request.ContentLength, cancel);
        try
        {
            input["doc_cid"] = file.Id.ToString();
            await context.WriteJsonAsync((await CallAsync(RagCapabilities.Ingest, new UntypedCall(input, cancel) { Typed = null! })).ToJson());
        }
        catch (EdgeNodeException)
        {
            await (before.GetValueOrDefault(file.Id) is { } held ? blobs.Catalog.PutBackAsync(held) : blobs.RemoveAsync(file.Id));
            throw;
        }
    }
}
