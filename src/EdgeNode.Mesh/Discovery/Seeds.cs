using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Discovery;

/// <summary>Keeps finding out who is at each configured address. That puts the node in the peer table, and links it if it is a member.</summary>
public sealed class Seeds(
    MeshSettings settings, LocalNode local, Connector connector, LinkManager links, IMembership membership, Random random,
    TimeProvider time, ILogger<Seeds> log) : LoopService(time, log)
{
    /// <summary>Time for a node of this community to show the events that prove its membership.</summary>
    private static readonly TimeSpan Visit = TimeSpan.FromSeconds(5);

    protected override Task RunAsync(CancellationToken stop) => Task.WhenAll(settings.Seeds.Select(seed => WatchAsync(seed, stop)));

    private async Task WatchAsync(Uri seed, CancellationToken stop)
    {
        var backoff = new Backoff(TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(60), random);
        NodeId? found = null;
        while (found != local.Id)
        {
            try
            {
                if (found is not { } known || links.Find(known) is null)
                {
                    var link = await connector.DialAsync(seed, null, stop);
                    found = link.Peer;
                    await Task.Delay(Visit, Time, stop);
                    if (membership.RelationOf(link.Peer) == Relation.Stranger)
                    {
                        link.Close("just looking");
                    }
                }
            }
            catch (EdgeNodeException e)
            {
                Log.LogDebug("{Reason}", e.Message);
            }

            await Task.Delay(backoff.Next(), Time, stop);
        }
    }
}
