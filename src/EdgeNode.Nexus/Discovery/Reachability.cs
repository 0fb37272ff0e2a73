using System.Net.Sockets;
using EdgeNode.Core.Health;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Discovery;

/// <summary>Opens the listening ports, for as long as that takes, and reports when this node cannot be reached or reach anyone.</summary>
internal sealed class Reachability(PeerHost host, PeerKeeper keeper, HealthBoard health)
{
    public const string CannotListen = "nexus_cannot_listen";
    public const string Alone = "nexus_unreachable";

    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(5);

    public void Start(IEnumerable<Multiaddr> listen, SignalingClient? signaling)
    {
        keeper.Changed += () => Review(signaling?.Problem);
        signaling?.Asked += () => Review(signaling.Problem);
        var failed = TryListen([.. listen]);
        if (failed.Count > 0)
        {
            // At boot the address may not be there yet.
            host.Run(async stop =>
            {
                for (; failed.Count > 0; failed = TryListen(failed))
                {
                    await Task.Delay(Retry, host.Time, stop);
                }

                health.Clear(CannotListen);
            });
        }
    }

    private List<Multiaddr> TryListen(List<Multiaddr> addresses) => addresses.FindAll(address =>
    {
        try
        {
            host.Listen(address);
            return false;
        }
        catch (SocketException error)
        {
            health.Set(
                CannotListen,
                Severity.Warning,
                $"Nexus agents cannot call this node at {address}: {Failure.Describe(error)}.",
                "Free that port, or change [nexus] listen. The node keeps trying.");
            return true;
        }
    });

    private void Review(string? signalingProblem)
    {
        var problem = keeper.Candidates.FirstOrDefault(peer => peer is { Source: PeerSource.Configured, Problem: not null }) is { } peer
            ? $"{peer.Address}: {peer.Problem}"
            : signalingProblem is null ? null : $"the signaling server: {signalingProblem}";
        if (problem is null || host.Connections.Count > 0)
        {
            health.Clear(Alone);
        }
        else
        {
            health.Set(Alone, Severity.Warning, $"No Nexus peer can be reached ({problem}).", "Check [nexus] peers and signaling. The node keeps trying.");
        }
    }
}
