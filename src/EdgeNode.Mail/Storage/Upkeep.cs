namespace EdgeNode.Mail.Storage;

/// <summary>What the mailbox does by itself while the node runs.</summary>
internal sealed class Upkeep(FileFolder files, Consumers consumers, Sweeper sweeper, Eviction eviction)
{
    private readonly TaskCompletionSource _caughtUp = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Completes when <see cref="CatchUpAsync"/> has ended, well or not. No mail moves before that.</summary>
    public Task CaughtUp => _caughtUp.Task;

    /// <summary>Does what is left from before this start. Call it once every layer has named its kinds.</summary>
    public async Task CatchUpAsync()
    {
        try
        {
            await files.DropUnsentAsync();
            await consumers.RetryFailedAsync();
        }
        finally
        {
            _caughtUp.TrySetResult();
        }
    }

    /// <summary>Expires and evicts mail. If one of the two loops fails, both end.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        using var both = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task[] loops = [sweeper.RunAsync(both.Token), eviction.RunAsync(both.Token)];
        await Task.WhenAny(loops);
        both.Cancel();
        await Task.WhenAll(loops);
    }
}
