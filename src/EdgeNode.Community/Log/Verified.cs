namespace EdgeNode.Community.Log;

/// <summary>
/// A batch after the checks that need no state: signatures and shapes. They are the costly ones, so they run outside
/// the log's turn.
/// </summary>
internal sealed record Verified(List<LogEvent> Events, List<Rejection> Rejected)
{
    private const int WorthSharing = 128;

    public static Verified From(IReadOnlyList<byte[]> packed) => From(packed, LogEvent.Verify, _ => null);

    public static Verified From<T>(IReadOnlyList<T> items, Func<T, LogEvent> verify, Func<T, string?> idOf)
    {
        var results = new object[items.Count];
        void Check(int index)
        {
            try
            {
                var entry = verify(items[index]);
                CheckShape(entry);
                results[index] = entry;
            }
            catch (EdgeNodeException e)
            {
                results[index] = new Rejection(idOf(items[index]), e);
            }
        }

        if (items.Count >= WorthSharing)
        {
            var options = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
            Parallel.For(0, items.Count, options, Check);
        }
        else
        {
            for (var index = 0; index < items.Count; index++)
            {
                Check(index);
            }
        }

        return new Verified([.. results.OfType<LogEvent>()], [.. results.OfType<Rejection>()]);
    }

    public static void CheckShape(LogEvent entry)
    {
        EventTypes.CheckEmbeddedRequest(entry);
        if (!EventTypes.IsMembership(entry.Type))
        {
            EventTypes.CheckContent(entry);
        }
    }
}
