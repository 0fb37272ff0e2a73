using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Time;

namespace EdgeNode.Mail.Storage;

/// <summary>What every part of the mailbox works with.</summary>
/// <param name="Expiry">Set by whoever stores something that runs out.</param>
internal sealed record MailContext(
    NodeId Self,
    IAddressBook Members,
    Store Store,
    DataKey Key,
    MailClock Clock,
    MailQuota Quota,
    Blockages Blockages,
    Marks Marks,
    Alarm Expiry)
{
    /// <summary>The most rows that one write deletes, so that it is short and fits on a full disk.</summary>
    public const int PieceRows = 1024;

    /// <summary>As <see cref="IAddressBook.IsBarred"/>, but a node that is out still acts on what it sent to itself.</summary>
    public bool IsBarred(NodeId sender) => sender != Self && Members.IsBarred(sender);

    /// <summary>Repeats a write that deletes or ends at most <see cref="PieceRows"/> rows, until one finds fewer.</summary>
    /// <returns>How many there were in all.</returns>
    public async Task<long> ReclaimInPiecesAsync(Func<Db, int> piece)
    {
        var total = 0L;
        int count;
        do
        {
            count = await Store.ReclaimAsync(db =>
            {
                var rows = piece(db);
                Blockages.Recheck(db);
                return rows;
            });
            total += count;
        }
        while (count >= PieceRows);

        return total;
    }
}
