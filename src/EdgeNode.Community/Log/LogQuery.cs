using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>One page of the events that count, as <see cref="EventLog.Read"/> describes it.</summary>
internal sealed class LogQuery(string? type, long afterLamport, int limit, Roster roster)
{
    public List<LogEvent> ReadPage(Db db)
    {
        var onlyMembership = type is not null && EventTypes.IsMembership(type);
        var content = onlyMembership ? [] : FirstPage(EventTable.Scan(db, afterLamport, type ?? "").Where(IsWanted));
        var membership = EventTable.Membership(db, afterLamport).Where(IsWanted);
        return FirstPage(membership.Concat(content).Order(LogEvent.Order));
    }

    private bool IsWanted(LogEvent entry) => HasType(entry) && roster.Counts(entry);

    private bool HasType(LogEvent entry)
    {
        if (type is null || entry.Type == type)
        {
            return true;
        }

        return type.EndsWith('.') && entry.Type.StartsWith(type, StringComparison.Ordinal);
    }

    private List<LogEvent> FirstPage(IEnumerable<LogEvent> events)
    {
        var page = new List<LogEvent>();
        var bytes = 0L;
        foreach (var entry in events)
        {
            var continuesLamport = page is [.., var last] && last.Lamport == entry.Lamport;
            var fits = continuesLamport
                ? bytes < Limits.HttpBodyBytes
                : page.Count < limit && bytes < Limits.HttpBodyBytes / 4;
            if (!fits)
            {
                break;
            }

            page.Add(entry);
            bytes += entry.Packed.Length;
        }

        return page;
    }
}
