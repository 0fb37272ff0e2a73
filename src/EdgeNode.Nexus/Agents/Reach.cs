using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

internal static class Reach
{
    /// <summary>Holds one conversation with a connected agent, and turns what the network can do to it into refusals that a person can read.</summary>
    public static async Task<T> TalkAsync<T>(
        this PeerHost host, PeerId peer, string protocol, TimeSpan limit, Func<PeerStream, CancellationToken, Task<T>> talk, CancellationToken cancel)
    {
        var connection = host.Find(peer) ?? throw EdgeNodeException.Unreachable(
            $"{peer} is not connected to this node, and direct streams are not relayed. Use 'edgenode nexus connect ADDRESS' first.");
        using var deadline = new Deadline(limit, host.Time, cancel);
        try
        {
            using var stream = await connection.OpenAsync([protocol], deadline.Token);
            return await talk(stream, deadline.Token);
        }
        catch (ProtocolRefusedException)
        {
            throw new EdgeNodeException(ErrorCodes.NotImplemented, $"{peer} does not offer {protocol}. It needs a newer release of Nexus.");
        }
        catch (Exception error) when (Failure.IsExpected(error) && !cancel.IsCancellationRequested)
        {
            throw new EdgeNodeException(
                error is OperationCanceledException ? ErrorCodes.Timeout : ErrorCodes.Partition, $"Talking to {peer} failed: {Failure.Describe(error)}.");
        }
    }
}
