namespace EdgeNode.Mesh.Links;

/// <summary>
/// A bounded waiting room. When it is full the one that has waited longest is thrown out, so idlers cannot lock the door. Those who
/// come from one origin, such as an address, push out each other first, so one machine cannot hurry everybody else.
/// </summary>
public sealed class Waiting<T>(int capacity, Action<T> throwOut)
{
    private readonly LinkedList<(T Item, object Origin)> _waiting = new();

    /// <returns>Its place, to be disposed when it leaves.</returns>
    public IDisposable Add(T item, object? origin = null)
    {
        LinkedListNode<(T Item, object Origin)> place;
        lock (_waiting)
        {
            place = _waiting.AddLast((item, origin ?? this));
        }

        ThrowOutOneAbove(capacity);
        return new Place(_waiting, place);
    }

    /// <summary>If more than so many wait, throws out the one whose turn it would be in a full room.</summary>
    public void ThrowOutOneAbove(int most)
    {
        LinkedListNode<(T Item, object Origin)> oldest;
        lock (_waiting)
        {
            if (_waiting.Count <= most)
            {
                return;
            }

            var commonest = _waiting.CountBy(waiter => waiter.Origin).MaxBy(count => count.Value).Key;
            for (oldest = _waiting.First!; !oldest.Value.Origin.Equals(commonest);)
            {
                oldest = oldest.Next!;
            }

            _waiting.Remove(oldest);
        }

        throwOut(oldest.Value.Item);
    }

    private sealed class Place(object room, LinkedListNode<(T Item, object Origin)> node) : IDisposable
    {
        public void Dispose()
        {
            lock (room)
            {
                node.List?.Remove(node);
            }
        }
    }
}
