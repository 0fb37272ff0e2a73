using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Files;
using EdgeNode.Services.Files.Transfer;

namespace EdgeNode.Daemon.Files;

internal sealed class FileRoutes(
    SharedFiles files, BlobStore blobs, FileFetcher fetcher, PeerTable peers, TimeProvider time)
{
    private const ConfigureAwaitOptions Quietly =
        ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    private static readonly TimeSpan ProgressPause = TimeSpan.FromMilliseconds(100);

    public void Map(ApiRoutes api)
    {
        api.Serve(FilesApi.List, ListAsync);
        api.Serve(FilesApi.Usage, (_, _) => Usage());
        api.Serve(FilesApi.Add, AddAsync);
        api.Serve(FilesApi.Fetch, FetchAsync);
        api.Serve(FilesApi.Content, SendContentAsync);
        api.Serve(FilesApi.Unpin, (request, _) => AnswerAsync(files.UnpinAsync(request.Cid)));
        api.Serve(FilesApi.Remove, (request, _) => AnswerAsync(files.RemoveAsync(request.Cid)));
        api.Serve(FilesApi.Collect, (_, _) => CollectAsync());
        api.Serve(FilesApi.Put, PutAsync);
        api.Serve(FilesApi.Advertise, AdvertiseAsync);
    }

    private static async Task<FileAnswer> AnswerAsync(Task<Cid> change) => new() { Cid = (await change).ToString() };

    private static FileFetchInfo LineOf(FetchProgress progress) =>
        new() { Bytes = progress.Bytes, SizeBytes = progress.Size, Sources = progress.Sources };

    private static FileFetchInfo LineOf(StoredFile file) => new()
    {
        Cid = file.Id.ToString(),
        Name = file.Name,
        SizeBytes = file.Size,
        Complete = file.Complete,
        Pinned = file.Pinned,
        Shared = file.Shared,
    };

    private KnownFileInfo Describe(KnownFile known) => new()
    {
        Cid = known.File.Id.ToString(),
        Name = known.File.Name,
        SizeBytes = known.File.Size,
        Complete = known.File.Complete,
        Pinned = known.File.Pinned,
        Shared = known.File.Shared,
        Here = known.Here,
        Holders = [.. known.Holders.Select(peers.NameOf)],
    };

    private async Task<IReadOnlyList<KnownFileInfo>> ListAsync(FileListRequest request, ApiCall call)
    {
        if (request.Node is null)
        {
            return files.List().ConvertAll(Describe);
        }

        var held = await files.ListAtAsync(call.Principal, peers.Resolve(request.Node), call.Cancel);
        var known = files.List().Select(Describe).ToDictionary(file => file.Cid);
        return held.ConvertAll(id => known.GetValueOrDefault(id) ?? new KnownFileInfo { Cid = id });
    }

    private FileUsageAnswer Usage() => new() { UsedBytes = blobs.Quota.UsedBytes, QuotaBytes = blobs.Quota.LimitBytes };

    private async Task<StoredFileInfo> AddAsync(FileAddRequest request, ApiCall call)
    {
        var upload = call.Http.Request;
        var file = await blobs.AddAsync(
            upload.Body, request.Name, shared: !request.Private, upload.ContentLength, call.Cancel);
        return new StoredFileInfo
        {
            Cid = file.Id.ToString(),
            Name = file.Name,
            SizeBytes = file.Size,
            Complete = file.Complete,
            Pinned = file.Pinned,
            Shared = file.Shared,
        };
    }

    private async IAsyncEnumerable<FileFetchInfo> FetchAsync(FileFetchRequest request, ApiCall call)
    {
        NodeId? from = request.From is null ? null : peers.Resolve(request.From);
        var id = files.Resolve(request.Cid);
        FetchProgress? latest = null;
        void Report(FetchProgress progress) => Volatile.Write(ref latest, progress);

        using var readerLeft = CancellationTokenSource.CreateLinkedTokenSource(call.Cancel);
        var fetching = request.Pin
            ? fetcher.PinAsync(id, from, claimant: null, Report, readerLeft.Token)
            : fetcher.FetchAsync(id, from, Report, readerLeft.Token);
        try
        {
            while (!await EndsSoonAsync(fetching))
            {
                if (Interlocked.Exchange(ref latest, null) is { } progress)
                {
                    yield return LineOf(progress);
                }
            }

            yield return LineOf(await fetching);
        }
        finally
        {
            await readerLeft.CancelAsync();
            await ((Task)fetching).ConfigureAwait(Quietly);
        }
    }

    private async Task<bool> EndsSoonAsync(Task work)
    {
        await work.WaitAsync(ProgressPause, time).ConfigureAwait(Quietly);
        return work.IsCompleted;
    }

    private async Task SendContentAsync(FileRequest request, ApiCall call)
    {
        var file = await fetcher.FetchAsync(files.Resolve(request.Cid), cancel: call.Cancel);
        Task MendAsync() => fetcher.FetchAsync(file.Id, cancel: call.Cancel);

        var response = call.Http.Response;
        response.BeginDownload(file.Name is "" ? file.Id.Hex : file.Name, file.Size);
        try
        {
            await blobs.CopyToAsync(file.Id, response.Body, MendAsync, call.Cancel);
        }
        catch (EdgeNodeException) when (response.HasStarted)
        {
            call.Http.Abort();
        }
    }

    private async Task<FileCollectAnswer> CollectAsync() => new() { FreedBytes = await blobs.Quota.CollectAsync() };

    private async Task<FilePutAnswer> PutAsync(FilePutRequest request, ApiCall call)
    {
        var id = files.Resolve(request.Cid);
        var result = await files.PutAsync(call.Principal, id, peers.Resolve(request.Node), call.Cancel);
        return result.Read<FilePutAnswer>(result.Output);
    }

    private async Task<FileAdvertiseAnswer> AdvertiseAsync(FileAdvertiseRequest request, ApiCall call) =>
        new() { Recorded = await files.AdvertiseAsync(call.Principal, peers.Resolve(request.Node), call.Cancel) };
}
