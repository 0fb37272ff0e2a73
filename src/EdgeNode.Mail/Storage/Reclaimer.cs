using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Storage;

/// <summary>Deletes mail in short writes, and lets in what was refused for want of that room.</summary>
internal sealed class Reclaimer(Store store, Blockages blockages)
{
    /// <summary>The most rows that one write deletes, so that it is short and fits on a full disk.</summary>
    public const int PieceRows = 1024;

    /// <summary>
    /// Repeats a write that deletes or ends at most <see cref="PieceRows"/> rows, until one finds fewer.
    /// </summary>
    /// <returns>How many there were in all.</returns>
    public async Task<long> InPiecesAsync(Func<Db, int> piece)
    {
        var total = 0L;
        int count;
        do
        {
            count = await store.ReclaimAsync(db =>
            {
                var rows = piece(db);
                blockages.Recheck(db);
                return rows;
            });
            total += count;
        }
        while (count >= PieceRows);

        return total;
    }

    /// <summary>For room that came without a deletion, as from a larger quota.</summary>
    public Task RecheckAsync() => InPiecesAsync(static _ => 0);
}
