using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Storage;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Storage;

/// <summary>
/// Frees the room that barred nodes took. What waits for a revoked one, and what is carried from or for any, goes at
/// once: its sender has no receipt, and so knows. What was signed for here is left to <see cref="Trimming"/>.
/// </summary>
internal sealed class Eviction(
    Store store,
    Reclaimer reclaimer,
    MailMembers members,
    Withdrawals withdrawals,
    CarriedMail carried,
    Trimming trimming,
    Blockages blockages,
    TimeProvider time,
    ILogger log)
{
    private static readonly TimeSpan AfterFailure = TimeSpan.FromSeconds(10);

    private readonly Signal _wake = new();

    /// <summary>Call it when the members have changed, and when room is short.</summary>
    public void Wake() => _wake.Set();

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            try
            {
                await EvictAsync();
                await _wake.WaitAsync(stop);
            }
            catch (EdgeNodeException e)
            {
                log.LogDebug("Freeing a revoked node's room must wait: {Reason}", e.Message);
                await Task.Delay(AfterFailure, time, stop);
            }
        }
    }

    /// <summary>It writes nothing unless there is something to free.</summary>
    public async Task EvictAsync()
    {
        var nodes = store.Read(ShareTable.Peers).Union(carried.Flows().Select(flow => flow.To));
        foreach (var node in nodes.Where(members.IsBarred).ToList())
        {
            // A node whose admission is void can be admitted again, so mail for it waits out its life.
            if (members.IsRevoked(node))
            {
                await withdrawals.EndAllAsync(node, MailEnding.RecipientRevoked);
            }

            await reclaimer.InPiecesAsync(db => CarriedMail.Drop(db, node));
            await trimming.TrimAsync(node);
        }

        blockages.Forget(members.IsBarredEvenIfSelf);
    }
}
