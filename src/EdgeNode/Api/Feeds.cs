using System.Globalization;
using EdgeNode.Core.Flow;

namespace EdgeNode.Api;

/// <summary>For GET routes that list something numbered, and may go on with whatever is added.</summary>
internal static class Feeds
{
    /// <summary>A whole number from the query, or null if it is not there.</summary>
    public static long? Count(this ApiCall call, string name) => call.Input.OptionalText(name) is not { } text ? null
        : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw EdgeNodeException.BadRequest($"'{name}' must be a whole number.");

    public static bool Switch(this ApiCall call, string name) => call.Input.OptionalText(name) is { } text
        && (bool.TryParse(text, out var on) ? on : throw EdgeNodeException.BadRequest($"'{name}' must be true or false."));

    /// <summary>Reads a page at a time from the store, so a slow caller costs no memory and misses nothing. With <c>follow</c> it never ends.</summary>
    public static async IAsyncEnumerable<T> Feed<T>(
        this ApiCall call, long after, Func<long, IReadOnlyList<T>> pageAfter, Func<T, long> keyOf, Action<Action> subscribe, Action<Action> unsubscribe)
    {
        var (follow, changed) = (call.Switch("follow"), new Signal());
        subscribe(changed.Set);
        try
        {
            while (pageAfter(after) is var page && (page.Count > 0 || follow))
            {
                call.Cancel.ThrowIfCancellationRequested();
                if (page.Count == 0)
                {
                    await changed.WaitAsync(call.Cancel);
                }

                foreach (var item in page)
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
}
