using EdgeNode.Core.Health;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace EdgeNode.Core.Storage;

/// <summary>Turns SQLite's errors into refusals that name the cause, and into the store's health conditions.</summary>
/// <param name="file">Null for a store in memory.</param>
internal sealed class StoreFaults(StoreFile? file, HealthBoard health, Action damageFound, Action recovered)
{
    private const string CheckCard = "Look for disk errors in `dmesg`, back the node up and replace the card.";
    private const string FullOrFailing = "The disk is full or failing, so nothing new can be stored.";
    private const string FreeSpace =
        "Free some space, as with `edgenode inbox --clear`; the node carries on by itself.";

    private readonly SecondLook? _secondLook = file is null ? null : new SecondLook(file);

    public bool IsDiskFull => health.Has(Store.DiskFull);

    public void NoteRecovery()
    {
        health.Clear(Store.DiskFull);
        recovered();
    }

    /// <returns>The exception to throw in its place. A mistake in the SQL stays as it is.</returns>
    public Exception Explain(Exception e)
    {
        if (SqliteErrors.SuggestsDamage(e))
        {
            return _secondLook?.Take() is null or Verdict.Damaged ? ExplainDamage(e) : ExplainFailedRead(e);
        }

        return (e as SqliteException)?.SqliteErrorCode switch
        {
            SQLITE_FULL or SQLITE_IOERR => CannotStore(FullOrFailing, FreeSpace, e),
            SQLITE_READONLY => CannotStore("The disk is read-only, so nothing new can be stored.", CheckCard, e),
            SQLITE_CANTOPEN => Refusal(
                "The store's files cannot be opened. Check their rights, and the limit on open files.", e),
            SQLITE_BUSY => Refusal("Another program has locked the store. End it, and try again.", e),
            SQLITE_NOMEM => Refusal("The store has run out of memory. Try again, or give the node more.", e),
            _ => e,
        };
    }

    /// <summary>For a commit that failed and could not be withdrawn for certain.</summary>
    public Exception ExplainDoubt(Exception e)
    {
        health.Set(Store.DiskFull, Severity.Error, FullOrFailing, FreeSpace);
        return Refusal(
            "The disk is full or failing, and confirmed neither this write nor its undoing. "
                + "It has not taken effect, but may still happen if the node crashes or loses power before the disk "
                + $"works again. {CheckCard}",
            e);
    }

    /// <summary>The node runs on the damaged file, since a restart would only meet it again.</summary>
    public string ReportUnsalvaged()
    {
        const string Stuck = "The store is damaged, and the disk is too full or worn to salvage it.";
        var remedy = $"Free {file!.MiBForCopy} MiB and restart the node, or move its state folder to a new card.";
        health.Set(Store.Damaged, Severity.Error, Stuck, remedy);
        return $"{Stuck} {remedy}";
    }

    private static EdgeNodeException Refusal(string message, Exception cause) =>
        new(ErrorCodes.CapacityExceeded, message, cause);

    private EdgeNodeException CannotStore(string message, string nextStep, Exception cause)
    {
        health.Set(Store.DiskFull, Severity.Error, message, nextStep);
        return Refusal($"{message} {nextStep}", cause);
    }

    private EdgeNodeException ExplainFailedRead(Exception cause)
    {
        const string Message = "The disk failed a read of the store. Nothing was discarded.";
        health.Set(Store.DiskFailing, Severity.Warning, Message, $"If this comes back: {CheckCard}");
        return Refusal($"{Message} Try again.", cause);
    }

    private EdgeNodeException ExplainDamage(Exception cause)
    {
        if (file is not null && (file.AwaitsSalvage || !file.TryMarkSuspect()))
        {
            return new EdgeNodeException(Store.Damaged, ReportUnsalvaged(), cause);
        }

        damageFound();
        return new EdgeNodeException(
            Store.Damaged, "The store is damaged. The node is salvaging it; try again in a moment.", cause);
    }
}
