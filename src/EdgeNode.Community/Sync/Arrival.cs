using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

internal static class Arrival
{
    /// <summary>Runs an exchange that should make the two ends of a new link members. It waits for the link to be admitted, or else closes it.</summary>
    public static async Task<T> ThroughAsync<T>(Link link, Connector connector, TimeProvider time, Func<CancellationToken, Task<T>> exchange, CancellationToken cancel)
    {
        try
        {
            var result = await Handover.WithinTimeAsync(link, time, exchange, cancel);

            // Both have stored the admission, so a link that fails now is only redialled.
            await ((Task)connector.ReachAsync(link.Peer, cancel)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            return result;
        }
        catch when (link.Relation == Relation.Stranger)
        {
            link.Close("not admitted");
            throw;
        }
    }
}
