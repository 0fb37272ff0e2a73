using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;

namespace EdgeNode.Services.Files;

/// <summary>A file of the community, as this node knows it.</summary>
/// <param name="Here">Whether this node has any of it.</param>
/// <param name="Holders">The members that have pinned it.</param>
public sealed record KnownFile(StoredFile File, bool Here, IReadOnlyList<NodeId> Holders);

/// <summary>The community's files as this node's user sees them: named by short ids, listed, and handed on.</summary>
public sealed class SharedFiles(BlobStore blobs, Holders holders, BusClient bus)
{
    private const int ShortestPrefix = 6;

    /// <summary>A whole id, or the start of one that this node knows.</summary>
    public Cid Resolve(string typed)
    {
        var start = Cid.WithoutPrefix(typed);
        if (start.Length is < ShortestPrefix or >= 2 * Cid.Size || !start.All(char.IsAsciiHexDigit))
        {
            return Cid.Parse(typed);
        }

        var matches = List().FindAll(known => known.File.Id.Hex.StartsWith(start, StringComparison.OrdinalIgnoreCase));
        if (matches.Count == 0)
        {
            throw EdgeNodeException.NotFound(
                $"No known file's id starts with {Printable.Excerpt(start)}. Give the whole id.");
        }

        if (matches.Count > 1)
        {
            throw EdgeNodeException.BadRequest($"Several files' ids start with {start}. Give more of it.");
        }

        return matches[0].File.Id;
    }

    /// <summary>This node's files, and then those that only others hold.</summary>
    public List<KnownFile> List()
    {
        var advertised = holders.All();
        var elsewhere = advertised.ToDictionary(file => file.Id);
        var known = new List<KnownFile>();
        foreach (var file in blobs.Catalog.All())
        {
            elsewhere.Remove(file.Id, out var advert);
            known.Add(new KnownFile(file, Here: true, advert?.Holders ?? []));
        }

        foreach (var advert in advertised.Where(file => elsewhere.ContainsKey(file.Id)))
        {
            var file = new StoredFile(
                advert.Id, advert.Size, advert.Name, Complete: false, Pinned: false, Shared: true);
            known.Add(new KnownFile(file, Here: false, advert.Holders));
        }

        return known;
    }

    /// <summary>The ids of what a member holds right now, as it spells them.</summary>
    public async Task<List<string>> ListAtAsync(Principal principal, NodeId node, CancellationToken cancel)
    {
        var request = new CallRequest(FileCapabilities.List.Name, []) { Node = node };
        var reply = await bus.CallAsync(principal, request, cancel);
        return [.. reply.Output.Array("cids").Select(id => id.AsText()).OfType<string>()];
    }

    /// <returns>The file's whole id.</returns>
    public async Task<Cid> UnpinAsync(string typed)
    {
        var id = ResolveHeld(typed);
        await blobs.Catalog.SetPinnedAsync(id, false);
        return id;
    }

    /// <returns>The file's whole id.</returns>
    public async Task<Cid> RemoveAsync(string typed)
    {
        var id = ResolveHeld(typed);
        await blobs.RemoveAsync(id);
        return id;
    }

    /// <summary>Lets a member read a file, and has it fetch and pin that file.</summary>
    public async Task<CallResult> PutAsync(Principal principal, Cid id, NodeId node, CancellationToken cancel)
    {
        await blobs.Catalog.GrantAsync(id, node);
        var input = new JsonObject { ["cid"] = id.ToString() };
        var request = new CallRequest(FileCapabilities.Put.Name, input) { Node = node };
        return await bus.CallAsync(principal, request, cancel);
    }

    /// <summary>Tells a member of every shared file here, the unpinned ones too.</summary>
    /// <returns>How many it noted.</returns>
    public async Task<long> AdvertiseAsync(Principal principal, NodeId node, CancellationToken cancel)
    {
        var recorded = 0L;
        var shared = blobs.Catalog.All().Where(file => file is { Complete: true, Shared: true });
        foreach (var files in shared.Chunk(FileCapabilities.MaxAdvertised))
        {
            var input = new JsonObject { ["cids"] = files.ToJsonArray(file => file.Id.ToString()) };
            var request = new CallRequest(FileCapabilities.Advertise.Name, input) { Node = node };
            var reply = await bus.CallAsync(principal, request, cancel);
            recorded += reply.Output.Integer("recorded");
        }

        return recorded;
    }

    private Cid ResolveHeld(string typed)
    {
        var id = Resolve(typed);
        var file = blobs.Catalog.FindByAnyId(id) ?? throw EdgeNodeException.NotFound($"This node does not hold {id}.");
        return file.Id;
    }
}
