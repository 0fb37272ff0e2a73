namespace EdgeNode.Services;

/// <summary>Lets one caller at a time work on each key. It holds nothing for a key that is free.</summary>
internal sealed class Turns<T>
    where T : notnull
{
    private readonly Dictionary<T, Task> _taken = [];

    public async Task<IDisposable> TakeAsync(T key, CancellationToken cancel)
    {
        var turn = new Turn(this, key);
        while (true)
        {
            Task earlier;
            lock (_taken)
            {
                if (_taken.TryAdd(key, turn.Over.Task))
                {
                    return turn;
                }

                earlier = _taken[key];
            }

            await earlier.WaitAsync(cancel);
        }
    }

    private sealed class Turn(Turns<T> turns, T key) : IDisposable
    {
        public TaskCompletionSource Over { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void Dispose()
        {
            lock (turns._taken)
            {
                turns._taken.Remove(key);
            }

            Over.SetResult();
        }
    }
}
