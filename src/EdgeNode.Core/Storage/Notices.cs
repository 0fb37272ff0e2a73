using EdgeNode.Core.Health;

namespace EdgeNode.Core.Storage;

/// <summary>
/// What happened to the store before this start. It is kept in the store, so that a start that fails does not swallow
/// it.
/// </summary>
internal sealed record Notices(string? SalvageReport, long? SalvageId, bool WentBack)
{
    public static Notices Read(Db db) => new(
        StoreValues.Text(db, StoreValues.SalvageReport),
        StoreValues.Number(db, StoreValues.SalvageId),
        StoreValues.Number(db, StoreValues.WentBack) is not null);

    public void Show(HealthBoard health)
    {
        if (SalvageReport is not null)
        {
            health.Set(
                Store.Damaged,
                Severity.Warning,
                SalvageReport,
                "The node kept its identity, and its peers refill the log. If this happens again, replace the card.");
        }

        if (WentBack)
        {
            health.Set(
                Store.WentBack,
                Severity.Warning,
                "The store was put back from a copy, so it took a new epoch. "
                    + "Calls that were queued for it before are not run.",
                "Queue again those that are still wanted. What the node stored after the copy was made is not here.");
        }
    }

    /// <returns>The notices that remain.</returns>
    public Notices Dismiss(StoreWriter writer)
    {
        if (SalvageReport is null && !WentBack)
        {
            return this;
        }

        try
        {
            writer.Write(db =>
            {
                StoreValues.Delete(db, StoreValues.SalvageReport);
                if (WentBack)
                {
                    StoreValues.Delete(db, StoreValues.WentBack);
                }
            });
            return new Notices(null, SalvageId, WentBack: false);
        }
        catch (EdgeNodeException)
        {
            // The next start is told again.
            return this;
        }
    }
}
