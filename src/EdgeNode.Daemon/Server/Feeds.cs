using System.Diagnostics.CodeAnalysis;
using EdgeNode.Core.Flow;

namespace EdgeNode.Daemon.Server;

/// <summary>For GET routes that list something numbered, and may go on with whatever is added.</summary>
internal static class Feeds
{
    /// <summary>
    /// Reads a page at a time from the store. When the caller falls behind the page is dropped, and read again from the
    /// last item, so a slow caller costs little memory and misses nothing. With <c>follow</c> it never ends.
    /// </summary>
    public static async IAsyncEnumerable<T> Feed<T>(
        this ApiCall call,
        long after,
        Func<long, IReadOnlyList<T>> pageAfter,
        Func<T, long> keyOf,
        Action<Action> subscribe,
        Action<Action> unsubscribe)
    {
        var stream = call.Stream ?? throw new InvalidOperationException("A feed belongs on a route that streams.");
        var changed = new Signal();
        var page = new Page<T>();
        subscribe(changed.Set);
        try
        {
            while (true)
            {
                call.Cancel.ThrowIfCancellationRequested();
                await stream.ReadPageAsync(() => page.Fill(pageAfter(after)), page.Drop);
                if (page.WasEmpty && !call.Follows)
                {
                    yield break;
                }

                if (page.WasEmpty)
                {
                    await changed.WaitAsync(call.Cancel);
                }

                while (page.TryTake(out var item))
                {
                    after = keyOf(item);
                    yield return item;
                }
            }
        }
        finally
        {
            unsubscribe(changed.Set);
        }
    }

    /// <summary>
    /// Holds the only reference to a page's items, so that dropping it frees them. That may happen on any thread.
    /// </summary>
    private sealed class Page<T>
    {
        private volatile IReadOnlyList<T>? _items;
        private int _next;

        public bool WasEmpty { get; private set; }

        public void Fill(IReadOnlyList<T> items)
        {
            WasEmpty = items.Count == 0;
            _next = 0;
            _items = items;
        }

        public void Drop() => _items = null;

        public bool TryTake([MaybeNullWhen(false)] out T item)
        {
            if (_items is { } items && _next < items.Count)
            {
                item = items[_next];
                _next++;
                return true;
            }

            item = default;
            return false;
        }
    }
}
