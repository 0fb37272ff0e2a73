using Microsoft.Data.Sqlite;

namespace EdgeNode.Core.Storage;

/// <summary>
/// Turns a batch of jobs into one transaction. A job that it refuses has no effect, now or after a crash, or is told
/// that it may.
/// </summary>
/// <param name="log">Null for a store in memory, as is <paramref name="room"/>.</param>
internal sealed class Committer(Db db, WriteAheadLog? log, DiskRoom? room, StoreFaults faults)
{
    private readonly Lock _lock = new();

    public void Commit(List<WriteJob> batch)
    {
        Action[] actions;
        lock (_lock)
        {
            CommitOrRefuse(batch);
            actions = [.. db.Committed];
            db.Committed.Clear();
        }

        Array.ForEach(actions, action => action());
        batch.ForEach(job => job.Finish());
    }

    /// <summary>Lends the connection outside any transaction.</summary>
    public T Exclusively<T>(Func<Db, T> use)
    {
        lock (_lock)
        {
            return use(db);
        }
    }

    /// <summary>Does nothing while a write is under way, which on a stalled disk may be for long.</summary>
    public void ShrinkCache()
    {
        if (!_lock.TryEnter())
        {
            return;
        }

        try
        {
            db.Execute("PRAGMA shrink_memory");
        }
        finally
        {
            _lock.Exit();
        }
    }

    private void CommitOrRefuse(List<WriteJob> batch)
    {
        if (TryCommit(batch, useReserve: false) is not { } refusal)
        {
            return;
        }

        var mayRetry = refusal.IsFirm && SqliteErrors.IsFromDisk(refusal.Cause);
        var urgent = batch.FindAll(job => mayRetry && job.MayUseReserve);
        Refuse(batch.FindAll(job => !(mayRetry && job.MayUseReserve)), refusal);
        urgent.ForEach(job => job.Failure = null);
        if (urgent.Count > 0 && TryCommit(urgent, useReserve: true) is { } second)
        {
            Refuse(urgent, second);
        }
    }

    private void Refuse(List<WriteJob> jobs, Refusal refusal)
    {
        if (jobs.Count > 0)
        {
            var failure = refusal.IsFirm ? faults.Explain(refusal.Cause) : faults.ExplainDoubt(refusal.Cause);
            jobs.ForEach(job => job.Failure ??= failure);
        }
    }

    /// <returns>Null once the batch is on disk.</returns>
    private Refusal? TryCommit(List<WriteJob> batch, bool useReserve)
    {
        var wrote = false;
        var committing = false;
        try
        {
            room?.Prepare(useReserve);
            db.Execute("BEGIN IMMEDIATE");
            var changesBefore = db.Changes;
            batch.ForEach(Apply);
            wrote = db.Changes != changesBefore;
            if (wrote)
            {
                room?.Admit();
            }

            committing = true;
            CommitTransaction();
        }
        catch (Exception e)
        {
            RollBack();
            var firm = !committing || log is null || log.Withdraw(e);
            room?.Restore();
            return new Refusal(e, firm);
        }

        room?.Restore();
        if (wrote)
        {
            NoteWritten(batch);
        }

        return null;
    }

    private void CommitTransaction()
    {
        if (log is null)
        {
            db.Execute("COMMIT");
            return;
        }

        log.Commit();
    }

    private void NoteWritten(List<WriteJob> batch)
    {
        log?.Bound();
        room?.FillReserve();
        if (faults.IsDiskFull && batch.TrueForAll(job => job.Failure is null) && room?.HasRoom() != false)
        {
            db.AfterCommit(faults.NoteRecovery);
        }
    }

    /// <summary>
    /// A job that throws is undone alone. After an error of the disk that undoing cannot be trusted, so the whole batch
    /// goes.
    /// </summary>
    private void Apply(WriteJob job)
    {
        try
        {
            db.Attempt(job.Write);
        }
        catch (Exception e) when (db.InTransaction && !SqliteErrors.IsFromDisk(e))
        {
            job.Failure = e;
        }
    }

    private void RollBack()
    {
        db.Committed.Clear();
        try
        {
            if (db.InTransaction)
            {
                db.Execute("ROLLBACK");
            }
        }
        catch (SqliteException)
        {
            // While the transaction stays open the next BEGIN fails, and leads here again.
        }
    }

    /// <param name="IsFirm">False when the transaction may yet be found on the disk after a crash.</param>
    private sealed record Refusal(Exception Cause, bool IsFirm);
}
