namespace EdgeNode.Mesh.Links;

/// <summary>A bounded waiting room. When it is full the one that has waited longest is thrown out, so idlers cannot lock the door.</summary>
public sealed class Waiting<T>(int capacity, Action<T> throwOut)
{
    private readonly LinkedList<T> _waiting = new();

    /// <returns>Its place, to be disposed when it leaves.</returns>
    public IDisposable Add(T item)
    {
        LinkedListNode<T> place;
        LinkedListNode<T>? oldest = null;
        lock (_waiting)
        {
            place = _waiting.AddLast(item);
            if (_waiting.Count > capacity)
            {
                _waiting.Remove(oldest = _waiting.First!);
            }
        }

        if (oldest is not null)
        {
            throwOut(oldest.Value);
        }

        return new Place(_waiting, place);
    }

    private sealed class Place(LinkedList<T> waiting, LinkedListNode<T> node) : IDisposable
    {
        public void Dispose()
        {
            lock (waiting)
            {
                node.List?.Remove(node);
            }
        }
    }
}
