namespace EdgeNode.Core.Storage;

/// <summary>One atomic step that waits for the writer.</summary>
internal sealed class WriteJob(Action<Db> write, bool mayUseReserve)
{
    public Action<Db> Write { get; } = write;

    /// <summary>
    /// If the disk refuses its batch, such a job runs once more, with the <see cref="DiskReserve"/> given up for it.
    /// </summary>
    public bool MayUseReserve { get; } = mayUseReserve;

    public TaskCompletionSource Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Exception? Failure { get; set; }

    public void Finish()
    {
        if (Failure is null)
        {
            Done.SetResult();
            return;
        }

        Done.SetException(Failure);
    }
}
