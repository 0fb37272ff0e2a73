using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Daemon.Community;

/// <summary>Reading the log and what is derived from it.</summary>
internal sealed class LogRoutes(EventLog log, Snapshots snapshots, MemberDirectory directory, PeerTable peers)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(CommunityApi.Log, (request, _) => Events(request).ToAsyncEnumerable());
        api.Serve(CommunityApi.Manifest, (_, _) => snapshots.Manifest());
        api.Serve(CommunityApi.Snapshot, (_, _) => snapshots.Take());
        api.Serve(CommunityApi.Verify, (document, _) => Verify(document));
        api.Serve(CommunityApi.Rebuild, (_, _) => RebuildAsync());
    }

    private IEnumerable<LogEventInfo> Events(LogEventsRequest request)
    {
        var page = log.Read(request.Type, request.After ?? -1);
        while (page.Count > 0)
        {
            foreach (var entry in page)
            {
                yield return Describe(entry);
            }

            page = log.Read(request.Type, page[^1].Lamport);
        }
    }

    private LogEventInfo Describe(LogEvent entry)
    {
        var envelope = entry.ToJson();
        var hasTarget = NodeId.TryParse(envelope.Object("data")["target_node_id"].AsText(), out var target);
        return new LogEventInfo
        {
            By = entry.Author == log.Community ? "the root key" : directory.NameOf(entry.Author),
            Target = hasTarget ? directory.NameOf(target) : null,
            Event = envelope,
        };
    }

    private SignerAnswer Verify(JsonObject document)
    {
        var signer = snapshots.Verify(document);
        return new SignerAnswer { Signer = signer.ToString(), Name = peers.NameOf(signer) };
    }

    private async Task<RebuildAnswer> RebuildAsync()
    {
        await log.RebuildViewsAsync();
        return new RebuildAnswer { Events = log.Count };
    }
}
