using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Services.Files.Transfer;

public sealed record FetchProgress(long Bytes, long Size, int Sources);

/// <summary>Brings a file to this node from whichever members hold it. What has arrived stays, so the next attempt carries on.</summary>
public sealed class FileFetcher(
    Identity identity, BlobStore blobs, Holders holders, LinkManager links, Connector connector, Metrics metrics, TimeProvider time)
{
    private const int MaxSources = 4;
    private const int MaxDialled = 8;
    private const int PinAttempts = 3;

    private static readonly TimeSpan AnswerLimit = TimeSpan.FromSeconds(15);

    private readonly Turns<Cid> _turns = new();
    private readonly Counter _badChunks = metrics.Counter("file_bad_chunks_total", "Chunks that arrived and did not match their hash.");

    /// <param name="id">Any of the file's ids; only the real one proves what the content is.</param>
    /// <param name="from">A member that is known to hold it, such as the sender of an attachment.</param>
    /// <param name="report">Called often, and must not block.</param>
    /// <returns>The whole file. It is not pinned unless it was before.</returns>
    public Task<StoredFile> FetchAsync(Cid id, NodeId? from = null, Action<FetchProgress>? report = null, CancellationToken cancel = default) =>
        FetchForAsync(null, id, from, report, cancel);

    /// <summary>Fetches a file and pins it. One that is collected between the two is fetched again.</summary>
    /// <param name="claimant">The neighbour whose share it must fit; null for the owner.</param>
    public async Task<StoredFile> PinAsync(
        Cid id, NodeId? from, Claimant? claimant, Action<FetchProgress>? report = null, CancellationToken cancel = default)
    {
        for (var attempt = 0; attempt < PinAttempts; attempt++)
        {
            var file = await FetchForAsync(claimant, id, from, report, cancel);
            if (await blobs.TryPinAsync(file.Id, claimant) is { } pinned)
            {
                return pinned;
            }
        }

        throw FileCatalog.Collected(id);
    }

    /// <summary>As <see cref="FetchAsync"/>, with whatever has to be stored charged to a neighbour's share.</summary>
    public async Task<StoredFile> FetchForAsync(Claimant? claimant, Cid id, NodeId? from, Action<FetchProgress>? report, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(id, cancel);
        var known = blobs.Catalog.FindByAnyId(id);
        if (known is { Complete: true })
        {
            return known;
        }

        id = known?.Id ?? id;
        using var finished = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var asking = new[] { from }.OfType<NodeId>().Concat(holders.Of(id)).Except([identity.Id]).Take(MaxDialled).Union(links.Links.Select(link => link.Peer))
            .Select(member => AskAsync(member, id, finished.Token)).ToList();
        try
        {
            var (manifest, page) = await FirstManifestAsync(id, asking, cancel);
            using var blob = await blobs.BeginAsync(manifest, page.Name, page.Shared, claimant);
            var missing = known is null ? [.. Enumerable.Range(0, manifest.Chunks.Count)] : blob.FindMissing(cancel);
            if (missing.Count > 0)
            {
                await FillAsync(new Download(blob, missing, report ?? (_ => { }), _badChunks, time), manifest.Id, asking, cancel);
            }

            await blobs.CompleteAsync(blob);
            return blobs.Catalog.Find(manifest.Id) ?? throw EdgeNodeException.NotFound($"{id} was removed while it was being fetched.");
        }
        finally
        {
            finished.Cancel();

            // The holders that have not answered yet are asked no longer.
            Task questions = Task.WhenAll(asking);
            await questions.ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }

    private static async Task FillAsync(Download download, Cid id, List<Task<Answer?>> asking, CancellationToken cancel)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var places = new SemaphoreSlim(MaxSources);
        var pulls = Task.WhenAll(asking.Select(PullAsync));
        await Task.WhenAny(download.Done, pulls);
        ended.Cancel();
        await pulls;
        cancel.ThrowIfCancellationRequested();
        if (!download.Done.IsCompleted)
        {
            var (bytes, size, _) = download.Progress;
            throw EdgeNodeException.Unreachable(
                $"Only {ByteSize.Format(bytes)} of {ByteSize.Format(size)} arrived ({Printable.Excerpt(download.Trouble ?? "", 200).TrimEnd('.')}). "
                + "Try again when a node with a good copy is on; it carries on from there.");
        }

        async Task PullAsync(Task<Answer?> asked)
        {
            try
            {
                if (await asked.WaitAsync(ended.Token) is { } answer && answer.Page.Id == id)
                {
                    await places.WaitAsync(ended.Token);
                    await download.PullAsync(answer.Link, ended.Token);
                    places.Release();
                }
            }
            catch (OperationCanceledException) when (ended.IsCancellationRequested)
            {
                // The file is whole, or nobody wants it any more.
            }
            catch
            {
                ended.Cancel();
                throw;
            }
        }
    }

    private static bool IsPeersFailure(Exception e) => e is EdgeNodeException or InvalidDataException or OperationCanceledException;

    private static async Task<ManifestPage> PageAsync(Link link, Cid id, int page, CancellationToken cancel) =>
        ManifestPage.Read(await link.RequestAsync(FileWire.Describe, FileWire.Ask(id, page), cancel));

    private async Task<Answer?> AskAsync(NodeId member, Cid id, CancellationToken cancel)
    {
        using var deadline = new Deadline(AnswerLimit, time, cancel);
        try
        {
            var link = await connector.ReachAsync(member, deadline.Token);
            return new Answer(link, await PageAsync(link, id, 0, deadline.Token));
        }
        catch (Exception e) when (IsPeersFailure(e))
        {
            return null;
        }
    }

    private async Task<(Manifest Manifest, ManifestPage Page)> FirstManifestAsync(Cid id, List<Task<Answer?>> asking, CancellationToken cancel)
    {
        await foreach (var asked in Task.WhenEach(asking))
        {
            if (await asked is { } answer && await ManifestAsync(answer, cancel) is { } manifest && (manifest.Id == id || manifest.UnorderedId == id))
            {
                return (manifest, answer.Page);
            }
        }

        cancel.ThrowIfCancellationRequested();
        var lack = blobs.Catalog.Find(id) is null ? $"No node that can be reached holds {id}" : $"This node's copy of {id} is not whole, and no other can be reached";
        throw EdgeNodeException.NotFound($"{lack}. Switch on a node that holds it, and try again.");
    }

    private async Task<Manifest?> ManifestAsync(Answer answer, CancellationToken cancel)
    {
        try
        {
            List<Cid> hashes = [.. answer.Page.Hashes];
            for (var page = 1; page * FileWire.HashesPerPage < Manifest.CountChunks(answer.Page.Size); page++)
            {
                using var deadline = new Deadline(AnswerLimit, time, cancel);
                hashes.AddRange((await PageAsync(answer.Link, answer.Page.Id, page, deadline.Token)).Hashes);
            }

            return new Manifest(answer.Page.Size, hashes) is var manifest && manifest.Id == answer.Page.Id ? manifest : null;
        }
        catch (Exception e) when (IsPeersFailure(e))
        {
            return null;
        }
    }

    private sealed record Answer(Link Link, ManifestPage Page);
}
