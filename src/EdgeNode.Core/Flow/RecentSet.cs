namespace EdgeNode.Core.Flow;

/// <summary>Remembers the last so many values, to drop repeats. Thread-safe.</summary>
public sealed class RecentSet<T>(int capacity)
    where T : notnull
{
    private readonly HashSet<T> _values = [];
    private readonly Queue<T> _order = new();

    /// <returns>False when the value is already remembered.</returns>
    public bool Add(T value)
    {
        lock (_values)
        {
            if (!_values.Add(value))
            {
                return false;
            }

            _order.Enqueue(value);
            if (_order.Count > capacity)
            {
                _values.Remove(_order.Dequeue());
            }

            return true;
        }
    }

    public bool Contains(T value)
    {
        lock (_values)
        {
            return _values.Contains(value);
        }
    }
}
