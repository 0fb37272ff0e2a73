namespace EdgeNode.Core.Storage;

/// <summary>
/// Shares out room whose content cannot be taken back, such as acknowledged mail. An eighth of it is divided among the
/// parties, and each party's part of that is guaranteed. The rest is lent to whoever asks, but a borrower always leaves
/// a quarter of what it found.
/// </summary>
/// <param name="Capacity">In any unit, usually bytes.</param>
/// <param name="Parties">How many may ask for room, whether or not they use any now.</param>
public readonly record struct FairShare(long Capacity, int Parties)
{
    /// <summary>What a party can always have, however much the others have taken.</summary>
    public long Guarantee => Math.Max(1, (Capacity - Lendable) / Math.Max(1, Parties));

    /// <summary>The most that one party can hold, when it is the only one.</summary>
    public long MostForOne => Capacity - (Capacity / 4);

    private long Lendable => Capacity - (Capacity / 8);

    /// <summary>
    /// Whether a party that holds <paramref name="own"/> of the <paramref name="total"/> may add one item of that size.
    /// </summary>
    public bool Admits(long own, long total, long size) => Guarantees(own, total, size) || Lends(own, total, size);

    /// <summary>
    /// A party below its guarantee may pass it by one item, so that a small guarantee does not bar large items.
    /// </summary>
    public bool Guarantees(long own, long total, long size) =>
        own + size <= Guarantee || (own < Guarantee && own + size <= MostForOne && total + size <= Capacity);

    public bool Lends(long own, long total, long size) =>
        total + size <= Lendable && own + size <= 3 * (Capacity - total - size);
}
