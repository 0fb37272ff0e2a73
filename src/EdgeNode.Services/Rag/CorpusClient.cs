using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Services.Files;

namespace EdgeNode.Services.Rag;

/// <summary>A corpus as a person names it.</summary>
/// <param name="Node">The member that holds it. Without one, it is found.</param>
public sealed record CorpusAddress(string Name, NodeId? Node = null);

/// <summary>One corpus of one node. Whatever that node did not say is null.</summary>
public sealed record HostedCorpus(string NodeName, string? Name)
{
    public long? Documents { get; init; }

    public long? Passages { get; init; }

    public long? SizeBytes { get; init; }

    /// <summary>That of most of its documents.</summary>
    public string? Language { get; init; }

    /// <summary>Why the node did not answer.</summary>
    public string? Problem { get; init; }
}

/// <summary>
/// Uses the community's corpora, wherever they are. Inputs and results are those of the capabilities, except that a
/// <c>doc_cid</c> may be the start of an id.
/// </summary>
public sealed class CorpusClient(BusClient bus, BlobStore blobs, SharedFiles files, Identity identity)
{
    public async Task<List<HostedCorpus>> ListAsync(Principal principal, CancellationToken cancel)
    {
        var hosts = await HostsAsync(principal, cancel);
        var answers = await Task.WhenAll(hosts.Select(host => ListAtAsync(principal, host, cancel)));
        return [.. answers.SelectMany(corpora => corpora)];
    }

    public Task<CallResult> ListDocumentsAsync(Principal principal, CorpusAddress corpus, CancellationToken cancel) =>
        CallAsync(principal, RagCapabilities.ListDocuments, corpus, [], cancel);

    public Task<CallResult> QueryAsync(
        Principal principal, CorpusAddress corpus, JsonObject input, CancellationToken cancel) =>
        CallAsync(principal, RagCapabilities.Query, corpus, input, cancel);

    public Task<CallResult> IngestAsync(
        Principal principal, CorpusAddress corpus, JsonObject input, CancellationToken cancel) =>
        CallAtHomeAsync(principal, RagCapabilities.Ingest, corpus, input, cancel);

    public Task<CallResult> RemoveAsync(
        Principal principal, CorpusAddress corpus, JsonObject input, CancellationToken cancel) =>
        CallAtHomeAsync(principal, RagCapabilities.Remove, corpus, input, cancel);

    /// <summary>Shares a document and ingests it. One that cannot be indexed is not left behind as a file.</summary>
    /// <param name="size">If known, lets a document that cannot fit be refused before it is read.</param>
    public async Task<CallResult> AddAsync(
        Principal principal,
        CorpusAddress corpus,
        JsonObject input,
        Stream content,
        string? name,
        long? size,
        CancellationToken cancel)
    {
        var checkedCorpus = corpus with { Name = Corpora.Name(corpus.Name) };
        var before = blobs.Catalog.All();
        var file = await blobs.AddAsync(content, name, shared: true, size, cancel);
        try
        {
            input["doc_cid"] = file.Id.ToString();
            return await IngestAsync(principal, checkedCorpus, input, cancel);
        }
        catch (EdgeNodeException)
        {
            var held = before.Find(earlier => earlier.Id == file.Id);
            await (held is null ? blobs.RemoveAsync(file.Id) : blobs.Catalog.PutBackAsync(held));
            throw;
        }
    }

    private static HostedCorpus ReadSummary(string node, JsonObject summary) => new(node, summary["name"].AsText())
    {
        Documents = summary["docs"].AsInteger(),
        Passages = summary["chunks"].AsInteger(),
        SizeBytes = summary["size_bytes"].AsInteger(),
        Language = summary["language_majority"].AsText(),
    };

    private static JsonObject ParamsOf(CorpusAddress corpus) => new() { ["corpus"] = Corpora.Name(corpus.Name) };

    /// <summary>
    /// A document joins its corpus wherever that is, since a query sees only one node's. A new corpus starts here.
    /// </summary>
    private async Task<CallResult> CallAtHomeAsync(
        Principal principal,
        CapabilityDescriptor capability,
        CorpusAddress corpus,
        JsonObject input,
        CancellationToken cancel)
    {
        if (corpus.Node is null)
        {
            var wanted = ParamsOf(corpus);
            var hosts = await HostsAsync(principal, cancel);
            var home = hosts.Find(host => host.Offer.Accepts(wanted));
            corpus = corpus with { Node = home is null ? identity.Id : NodeId.Parse(home.Provider.Key) };
        }

        return await CallAsync(principal, capability, corpus, input, cancel);
    }

    private Task<CallResult> CallAsync(
        Principal principal,
        CapabilityDescriptor capability,
        CorpusAddress corpus,
        JsonObject input,
        CancellationToken cancel)
    {
        var request = new CallRequest(capability.Name, input) { Params = ParamsOf(corpus), Node = corpus.Node };
        if (input.OptionalText("doc_cid") is { } typed)
        {
            input["doc_cid"] = files.Resolve(typed).ToString();
        }

        return bus.CallAsync(principal, request, cancel);
    }

    private async Task<List<Candidate>> HostsAsync(Principal principal, CancellationToken cancel)
    {
        var offers = await bus.ListAsync(principal, RagCapabilities.Query.Name, cancel);
        var members = offers.Where(host => host.Provider.Kind != ProviderKind.Foreign);
        return [.. members.Where(host => host.Offer.Choices("corpus").Any())];
    }

    private async Task<List<HostedCorpus>> ListAtAsync(Principal principal, Candidate host, CancellationToken cancel)
    {
        var node = host.Provider.Name;
        try
        {
            var request = new CallRequest(RagCapabilities.ListCorpora.Name, [])
            {
                Node = NodeId.Parse(host.Provider.Key),
            };
            var reply = await bus.CallAsync(principal, request, cancel);
            var summaries = reply.Output.Array("corpora").OfType<JsonObject>();
            return [.. summaries.Select(summary => ReadSummary(node, summary))];
        }
        catch (EdgeNodeException e)
        {
            var offered = host.Offer.Choices("corpus");
            return [.. offered.Select(name => new HostedCorpus(node, name.AsText()) { Problem = e.Message })];
        }
    }
}
