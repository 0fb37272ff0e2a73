using System.Collections.Concurrent;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// Bounds the batches that are in memory for one peer, however many lanes have mail. Calls and halts need no turn.
/// </summary>
internal sealed class BulkTurns
{
    private const int PerPeer = 2;

    private readonly ConcurrentDictionary<NodeId, SemaphoreSlim> _turns = new();

    /// <summary>Lanes get their turns in the order of asking. Dispose the result after one batch.</summary>
    public async Task<IDisposable?> TakeAsync(NodeId peer, Lane lane)
    {
        if (lane.IsUrgent)
        {
            return null;
        }

        // A turn ends with its link at the latest, so the wait needs no token.
        var turns = _turns.GetOrAdd(peer, static _ => new SemaphoreSlim(PerPeer));
        await turns.WaitAsync();
        return new Turn(turns);
    }

    private sealed class Turn(SemaphoreSlim turns) : IDisposable
    {
        public void Dispose() => turns.Release();
    }
}
