namespace EdgeNode.Daemon.Server;

/// <summary>
/// An amount, of bytes or of seats, that requests share. When it runs out, holders whose callers have stalled make way,
/// the longest stalled first. Thread-safe.
/// </summary>
/// <param name="limit">Names the limit, as the start of a refusal.</param>
internal sealed class Pool(long size, string limit)
{
    private readonly Lock _lock = new();

    /// <summary>A request waits in one place at a time, so the limit on connections bounds these lists.</summary>
    private readonly List<Waiter> _waiting = [];
    private readonly List<Share> _stalled = [];
    private long _used;

    public long Used => Volatile.Read(ref _used);

    public bool IsOverdrawn => Used > size;

    /// <summary>The part of <see cref="Used"/> that would make way.</summary>
    public long Stalled
    {
        get
        {
            lock (_lock)
            {
                return _stalled.Sum(share => share.Amount);
            }
        }
    }

    public EdgeNodeException Refusal() =>
        EdgeNodeException.OverCapacity($"{limit}, and has no room now. Try again shortly.");

    /// <summary>
    /// Serves each waiter that fits, or would fit without the stalled, and then ends any overdraft that it can.
    /// </summary>
    private void Balance()
    {
        if (_waiting.Count == 0 && _used <= size)
        {
            return;
        }

        var stalled = Stalled;
        for (var index = 0; index < _waiting.Count;)
        {
            var waiter = _waiting[index];
            var more = waiter.Amount - waiter.Share.Amount;
            if (_used - stalled + more > size)
            {
                index++;
                continue;
            }

            stalled -= EvictDownTo(size - more);
            _waiting.RemoveAt(index);
            waiter.Share.Hold(waiter.Amount);
            waiter.Served.SetResult();
        }

        EvictDownTo(size);
    }

    /// <returns>The amount that it freed.</returns>
    private long EvictDownTo(long most)
    {
        var before = _used;
        while (_used > most && _stalled.Find(share => share.Amount > 0) is { } longest)
        {
            longest.Evict(EdgeNodeException.OverCapacity(
                $"{limit}, and this caller had stopped reading or sending when the room was needed. "
                + "Ask again, and keep up."));
        }

        return before - _used;
    }

    private sealed record Waiter(Share Share, long Amount, bool IsNew, TaskCompletionSource Served);

    /// <summary>One request's part of a pool.</summary>
    /// <param name="evicted">
    /// Gets the reason if the share is taken away. Its continuations must be asynchronous.
    /// </param>
    public sealed class Share(Pool pool, TaskCompletionSource<EdgeNodeException> evicted) : IDisposable
    {
        private bool _ended;

        public long Amount { get; private set; }

        /// <summary>Counts what is held already, even if that overdraws the pool.</summary>
        public void Set(long amount)
        {
            if (amount == Amount)
            {
                return;
            }

            lock (pool._lock)
            {
                Hold(amount);
                pool.Balance();
            }
        }

        /// <summary>Grows to the amount, if that can be had at once.</summary>
        public bool TryTake(long amount) => amount <= Amount || Leave(Join(amount, isNew: true));

        /// <summary>Grows to the amount, for a request that has not begun. It goes ahead of those that have.</summary>
        /// <exception cref="EdgeNodeException">No room came free within <see cref="ApiLimits.Patience"/>.</exception>
        public async ValueTask TakeAsync(long amount, CancellationToken cancel)
        {
            if (amount > Amount && !await WaitAsync(Join(amount, isNew: true), ApiLimits.Patience, cancel))
            {
                throw pool.Refusal();
            }
        }

        /// <summary>
        /// Grows to the amount, for a stream that is under way. It loses nothing by waiting, so it is never refused.
        /// </summary>
        public async ValueTask TakeInTurnAsync(long amount, CancellationToken cancel)
        {
            if (amount > Amount)
            {
                await WaitAsync(Join(amount, isNew: false), Timeout.InfiniteTimeSpan, cancel);
            }
        }

        /// <summary>While its caller is stalled, a share can be taken away.</summary>
        public void MarkStalled(bool stalled)
        {
            lock (pool._lock)
            {
                pool._stalled.Remove(this);
                if (stalled)
                {
                    pool._stalled.Add(this);
                    pool.Balance();
                }
            }
        }

        public void Dispose()
        {
            lock (pool._lock)
            {
                End();
                pool.Balance();
            }
        }

        /// <summary>Only for the pool, under its lock.</summary>
        internal void Hold(long amount)
        {
            var held = _ended ? 0 : amount;
            pool._used += held - Amount;
            Amount = held;
        }

        /// <summary>Only for the pool, under its lock.</summary>
        internal void Evict(EdgeNodeException reason)
        {
            End();
            evicted.TrySetResult(reason);
        }

        private void End()
        {
            _ended = true;
            Hold(0);
        }

        private Waiter Join(long amount, bool isNew)
        {
            var waiter = new Waiter(this, amount, isNew, new(TaskCreationOptions.RunContinuationsAsynchronously));
            lock (pool._lock)
            {
                var place = isNew ? pool._waiting.FindLastIndex(other => other.IsNew) + 1 : pool._waiting.Count;
                pool._waiting.Insert(place, waiter);
                pool.Balance();
            }

            return waiter;
        }

        /// <returns>Whether it had been served.</returns>
        private bool Leave(Waiter waiter)
        {
            lock (pool._lock)
            {
                return waiter.Served.Task.IsCompleted || !pool._waiting.Remove(waiter);
            }
        }

        private async ValueTask<bool> WaitAsync(Waiter waiter, TimeSpan patience, CancellationToken cancel)
        {
            await waiter.Served.Task.WaitAsync(patience, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (Leave(waiter))
            {
                return true;
            }

            cancel.ThrowIfCancellationRequested();
            return false;
        }
    }
}
