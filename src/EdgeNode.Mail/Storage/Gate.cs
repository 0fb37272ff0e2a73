using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Storage;

/// <summary>What one envelope's letters wait for: each predecessor, until it arrives or its life is over.</summary>
/// <param name="Sealed">The reading of this node's clock at which the envelope was sealed.</param>
internal sealed record Gate(long Run, long Last, long Sealed, IReadOnlyList<Predecessor> Predecessors)
{
    public Lane Lane => Lane.Of(Last);

    public long OpensAt(Db db, NodeId sender) => Predecessors
        .Where(earlier => earlier.Life > 0 && Cursors.Of(db, sender, earlier.Run) < earlier.Seq)
        .Select(earlier => Sealed + earlier.Life)
        .DefaultIfEmpty(long.MinValue)
        .Max();

    /// <summary>From now on whatever is missing before the envelope's end is refused for good.</summary>
    public void Pass(Db db, NodeId sender, long now)
    {
        foreach (var earlier in Predecessors)
        {
            Cursors.Advance(db, sender, earlier.Run, earlier.Seq, now);
        }

        Cursors.Advance(db, sender, Run, Last, now);
    }
}
