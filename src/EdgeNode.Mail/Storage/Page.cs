using EdgeNode.Core.Storage;

namespace EdgeNode.Mail.Storage;

internal static class Page
{
    public static IEnumerable<T> All<T>(Func<long, IReadOnlyList<T>> pageAfter, Func<T, long> keyOf)
    {
        for (var page = pageAfter(0); page.Count > 0; page = pageAfter(keyOf(page[^1])))
        {
            foreach (var item in page)
            {
                yield return item;
            }
        }
    }

    /// <summary>
    /// Finds where a page must end to stay within a size, without loading a body. The first row always fits.
    /// </summary>
    /// <param name="sql">Selects a rising key and a size, with a LIMIT.</param>
    /// <returns>The last key, or zero for an empty page.</returns>
    public static long End(Db db, string sql, long maxBytes, params ReadOnlySpan<object?> values)
    {
        var end = 0L;
        var total = 0L;
        db.ForEach(
            sql,
            row =>
            {
                total += row.GetInt64(1);
                if (end == 0 || total <= maxBytes)
                {
                    end = row.GetInt64(0);
                }
            },
            values);
        return end;
    }
}
