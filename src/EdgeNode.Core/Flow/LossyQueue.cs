using System.Diagnostics.CodeAnalysis;

namespace EdgeNode.Core.Flow;

/// <summary>A queue whose writer never waits: past its size in bytes, the oldest items go. It has one reader.</summary>
public sealed class LossyQueue<T>(int maxBytes)
{
    private readonly Queue<(T Item, int Bytes)> _items = new();
    private readonly Signal _added = new();
    private int _bytes;

    /// <returns>How many older items were dropped to make room.</returns>
    public int Add(T item, int bytes)
    {
        var dropped = 0;
        lock (_items)
        {
            _items.Enqueue((item, bytes));
            _bytes += bytes;
            while (_bytes > maxBytes && _items.Count > 1)
            {
                _bytes -= _items.Dequeue().Bytes;
                dropped++;
            }
        }

        _added.Set();
        return dropped;
    }

    public bool TryTake([MaybeNullWhen(false)] out T item)
    {
        lock (_items)
        {
            var found = _items.TryDequeue(out var next);
            item = next.Item;
            _bytes -= next.Bytes;
            return found;
        }
    }

    public async ValueTask<T> TakeAsync(CancellationToken cancel)
    {
        T? item;
        while (!TryTake(out item))
        {
            await _added.WaitAsync(cancel);
        }

        return item;
    }
}
