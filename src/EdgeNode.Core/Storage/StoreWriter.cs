using System.Runtime.ExceptionServices;

namespace EdgeNode.Core.Storage;

/// <summary>The one writer. Whatever queues up while the disk is busy goes into the next transaction, so many writes share one fsync.</summary>
internal sealed class StoreWriter : IDisposable
{
    private const int QueueCapacity = 4096;
    private const int MaxBatch = 512;

    private readonly Db _db;
    private readonly Func<Exception, Exception> _explain;
    private readonly Action _committed;
    private readonly SemaphoreSlim _room = new(QueueCapacity);
    private readonly Queue<Job> _queue = new();
    private readonly Thread? _thread;
    private bool _closed;

    /// <param name="inline">Commits on the caller's thread, for a store in memory.</param>
    public StoreWriter(Db db, bool inline, Func<Exception, Exception> explain, Action committed)
    {
        (_db, _explain, _committed) = (db, explain, committed);
        if (!inline)
        {
            _thread = new Thread(Run) { Name = "store writer", IsBackground = true };
            _thread.Start();
        }
    }

    public async Task WriteAsync(Action<Db> write)
    {
        var job = new Job(write);
        if (_thread is null)
        {
            Commit([job]);
        }
        else
        {
            await _room.WaitAsync();
            lock (_queue)
            {
                ObjectDisposedException.ThrowIf(_closed, this);
                _queue.Enqueue(job);
                Monitor.Pulse(_queue);
            }
        }

        await job.Done.Task;
    }

    /// <summary>Commits on this thread, between two batches.</summary>
    public void Write(Action<Db> write)
    {
        var job = new Job(write);
        Commit([job]);
        if (job.Failure is not null)
        {
            ExceptionDispatchInfo.Throw(job.Failure);
        }
    }

    /// <summary>Lends the connection outside any transaction.</summary>
    public T Exclusively<T>(Func<Db, T> use)
    {
        lock (_db)
        {
            return use(_db);
        }
    }

    /// <summary>Finishes the writes that are queued.</summary>
    public void Dispose()
    {
        lock (_queue)
        {
            _closed = true;
            Monitor.Pulse(_queue);
        }

        _thread?.Join();
    }

    private void Run()
    {
        var batch = new List<Job>();
        while (TakeBatch(batch))
        {
            _room.Release(batch.Count);
            Commit(batch);
        }
    }

    private bool TakeBatch(List<Job> batch)
    {
        batch.Clear();
        lock (_queue)
        {
            while (_queue.Count == 0 && !_closed)
            {
                Monitor.Wait(_queue);
            }

            while (batch.Count < MaxBatch && _queue.TryDequeue(out var job))
            {
                batch.Add(job);
            }
        }

        return batch.Count > 0;
    }

    private void Commit(List<Job> batch)
    {
        Action[] actions;
        lock (_db)
        {
            try
            {
                _db.Execute("BEGIN IMMEDIATE");
                var changesBefore = _db.Number("SELECT total_changes()");
                batch.ForEach(Apply);
                var wrote = _db.Number("SELECT total_changes()") != changesBefore;
                _db.Execute("COMMIT");
                if (wrote && batch.TrueForAll(job => job.Failure is null))
                {
                    _committed();
                }
            }
            catch (Exception e)
            {
                var failure = _explain(e);
                batch.ForEach(job => job.Failure ??= failure);
                _db.Committed.Clear();
                if (_db.InTransaction)
                {
                    _db.Execute("ROLLBACK");
                }
            }

            actions = [.. _db.Committed];
            _db.Committed.Clear();
        }

        Array.ForEach(actions, action => action());
        batch.ForEach(job => _ = job.Failure is null ? job.Done.TrySetResult() : job.Done.TrySetException(job.Failure));
    }

    /// <summary>A job that throws is undone alone, unless SQLite has already given up the whole transaction.</summary>
    private void Apply(Job job)
    {
        try
        {
            _db.Attempt(job.Write);
        }
        catch (Exception e) when (_db.InTransaction)
        {
            job.Failure = _explain(e);
        }
    }

    private sealed class Job(Action<Db> write)
    {
        public Action<Db> Write { get; } = write;

        public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Exception? Failure { get; set; }
    }
}
