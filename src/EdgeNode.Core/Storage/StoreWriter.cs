using System.Runtime.ExceptionServices;

namespace EdgeNode.Core.Storage;

/// <summary>
/// The one writer. Whatever queues up while the disk is busy goes into the next transaction, so many writes share one
/// fsync.
/// </summary>
internal sealed class StoreWriter(Committer committer) : IDisposable
{
    private const int QueueCapacity = 4096;
    private const int MaxBatch = 512;

    private readonly SemaphoreSlim _room = new(QueueCapacity);
    private readonly Queue<WriteJob> _queue = new();
    private Thread? _thread;
    private bool _closed;

    /// <summary>Without its thread the writer commits on the caller's, which suits a store in memory.</summary>
    public void StartThread()
    {
        _thread = new Thread(Run) { Name = "store writer", IsBackground = true };
        _thread.Start();
    }

    public async Task WriteAsync(WriteJob job)
    {
        if (_thread is null)
        {
            committer.Commit([job]);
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
        var job = new WriteJob(write, mayUseReserve: true);
        committer.Commit([job]);
        if (job.Failure is not null)
        {
            ExceptionDispatchInfo.Throw(job.Failure);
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
        var batch = new List<WriteJob>();
        while (TakeBatch(batch))
        {
            _room.Release(batch.Count);
            committer.Commit(batch);
        }
    }

    private bool TakeBatch(List<WriteJob> batch)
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
}
