using EdgeNode.Community.Log;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Community.Sync;

/// <summary>What the rest of the node asks of sync, which otherwise runs by itself on every link.</summary>
public sealed partial class Syncer : IMembershipNews
{
    private static readonly TimeSpan FarewellTime = TimeSpan.FromSeconds(3);

    private readonly LinkSync _sync;
    private readonly TimeProvider _time;

    internal Syncer(LinkSync sync, TimeProvider time)
    {
        _sync = sync;
        _time = time;
    }

    public Task HeardOn(Link link) => _sync.MembershipHeardOn(link);

    /// <summary>
    /// Hands an event to members directly, for one that will close the links as soon as this node stores it.
    /// </summary>
    /// <returns>How many took it.</returns>
    internal async Task<int> HandOverAsync(LogEvent entry, IEnumerable<Link> links)
    {
        using var deadline = new Deadline(FarewellTime, _time);
        var message = SyncWire.EncodeEvents([entry.Packed]);
        List<Task> offers = [.. links.Select(link => link.RequestAsync(SyncWire.Offer, message, deadline.Token))];
        await Waits.ForEndAsync(Task.WhenAll(offers));

        // A member that takes a departure closes the link, which may overtake its answer.
        return offers.Count(offer => !offer.IsCanceled);
    }
}
