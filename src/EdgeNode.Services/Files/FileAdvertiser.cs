using System.Text.Json.Nodes;
using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Services.Files;

/// <summary>
/// Keeps the log's word on this node's pinned, shared files true. It compares the two and writes the difference, so a crash, a
/// restore or a change of community needs no care of its own.
/// </summary>
internal sealed class FileAdvertiser(
    BlobStore blobs,
    Holders holders,
    EventLog log,
    Membership membership,
    TimeProvider time,
    ILogger<FileAdvertiser> logger)
    : LoopService(time, logger), IPart
{
    private const int EventsPerWrite = 200;

    private static readonly TimeSpan Settle = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan Retry = TimeSpan.FromMinutes(5);

    private readonly Signal _changed = new();

    public void Attach()
    {
        blobs.Catalog.Changed += _changed.Set;
        membership.Changed += _changed.Set;
        log.Added += NoteOwnAdvert;
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        await Task.Delay(Settle, Time, stop);
        await blobs.ReconcileAsync(stop);
        while (true)
        {
            await _changed.WaitAsync(await TryAdvertiseAsync() ? Timeout.InfiniteTimeSpan : Retry, Time, stop);
            await Task.Delay(Settle, Time, stop);
        }
    }

    private void NoteOwnAdvert(LogEvent entry)
    {
        if (entry.Type is EventTypes.FileAdvertised or EventTypes.FileUnpinned && entry.Author == membership.Self)
        {
            _changed.Set();
        }
    }

    private async Task<bool> TryAdvertiseAsync()
    {
        if (membership.Me is null)
        {
            return true;
        }

        var pinned = blobs.Catalog.All().FindAll(file => file is { Complete: true, Pinned: true, Shared: true });
        var advertised = holders.PinnedBy(membership.Self);
        var came = pinned.Where(file => !advertised.Contains(file.Id)).Select(file => (EventTypes.FileAdvertised, Advert(file)));
        var went = advertised.Except(pinned.Select(file => file.Id)).Select(id => (EventTypes.FileUnpinned, Retraction(id)));
        var written = true;

        // An advert is charged to whoever asked for the file, and one who has no room left in the log must not hold up the others.
        foreach (var ofOnePayer in came.Concat(went).GroupBy(draft => draft.Item2[LogEvent.RequestedBy].AsText()))
        {
            written &= await TryAppendAsync(ofOnePayer);
        }

        return written;
    }

    private JsonObject Advert(StoredFile file)
    {
        var data = new JsonObject { ["cid"] = file.Id.ToString(), ["sizes_bytes"] = file.Size, ["name"] = file.Name };
        blobs.Claims.On(file.Id).FirstOrDefault()?.Charge(data, membership.Community);
        return data;
    }

    /// <summary>Charged as its advert was, or a neighbour could spend the owner's share with files that come and go.</summary>
    private JsonObject Retraction(Cid file)
    {
        var data = new JsonObject { ["cid"] = file.ToString() };
        if (PayerOfAdvert(file) is { } payer && (payer == membership.Community || membership.Find(payer) is not null))
        {
            data[LogEvent.RequestedBy] = payer.ToString();
        }

        return data;
    }

    private NodeId? PayerOfAdvert(Cid file)
    {
        if (holders.AdvertisedAt(file, membership.Self) is not { } lamport)
        {
            return null;
        }

        var advert = log.Read(EventTypes.FileAdvertised, lamport - 1, limit: 1)
            .FirstOrDefault(entry => entry.Lamport == lamport && entry.Author == membership.Self);
        return NodeId.TryParse(advert?.Data[LogEvent.RequestedBy].AsText(), out var payer) ? payer : null;
    }

    private async Task<bool> TryAppendAsync(IEnumerable<(string, JsonObject)> events)
    {
        try
        {
            foreach (var drafts in events.Chunk(EventsPerWrite))
            {
                await log.AppendAsync(drafts);
            }

            return true;
        }
        catch (EdgeNodeException e)
        {
            Log.LogDebug("Files were not advertised: {Reason}", e.Message);
            return false;
        }
    }
}
