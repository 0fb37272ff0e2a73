using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Community.Members;

/// <summary>
/// Calls the devices that have yet to follow a move and are heard nearby. One that was off for long may know no node
/// that it could call itself.
/// </summary>
internal sealed class AwaitedDeviceDialler(
    Membership membership,
    PeerTable peers,
    LinkManager links,
    Connector connector,
    TimeProvider time,
    ILogger<AwaitedDeviceDialler> logger) : LoopService(time, logger), IPart
{
    private static readonly TimeSpan TimeToCallFirst = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(90);

    private readonly Signal _heard = new();

    public void Attach()
    {
        membership.Changed += _heard.Set;
        peers.Moved += node =>
        {
            if (membership.Awaited.ContainsKey(node))
            {
                _heard.Set();
            }
        };
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await _heard.WaitAsync(membership.Awaited.Count > 0 ? RetryAfter : Timeout.InfiniteTimeSpan, Time, stop);
            if (membership.Awaited.Count > 0)
            {
                await Task.Delay(TimeToCallFirst, Time, stop);
                var devices = membership.Awaited.Keys.Where(IsWorthACall);
                await Task.WhenAll(devices.Select(device => CallAsync(device, stop)));
            }
        }
    }

    private bool IsWorthACall(NodeId device) =>
        peers.Describe(device).State != PeerState.Dead && !links.Guests.Any(guest => guest.Peer == device);

    /// <summary>The <see cref="DeviceMover"/> does the rest on every new link.</summary>
    private async Task CallAsync(NodeId device, CancellationToken stop)
    {
        try
        {
            await connector.DialAsync(device, stop);
        }
        catch (EdgeNodeException e)
        {
            Log.LogDebug("Cannot call a device that has yet to follow: {Reason}", e.Message);
        }
    }
}
