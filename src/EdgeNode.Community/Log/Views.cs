using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Log;

/// <summary>
/// Keeps the registered views in step with the log. A stored subject is the view's name, a space and the view's own
/// text.
/// </summary>
internal sealed class Views
{
    private readonly Dictionary<string, ILogView> _byType = [];
    private readonly Dictionary<string, ILogView> _byName = [];

    public IEnumerable<ILogView> All => _byName.Values;

    public ILogView? Of(string type) => _byType.GetValueOrDefault(type);

    public void Add(ILogView view, Store store, Roster roster)
    {
        _byName.Add(view.Name, view);
        foreach (var type in view.Types)
        {
            _byType.Add(type, view);
        }

        if (store.Read(db => db.Number("SELECT version FROM log_views WHERE name = ?1", view.Name)) != view.Version)
        {
            store.Write(db => Rebuild(db, view, roster));
        }
    }

    public string? SubjectOf(LogEvent entry)
    {
        try
        {
            if (KeptCopy.Open(entry) is not { } original || Of(original.Type) is not { } view)
            {
                return null;
            }

            return view.SubjectOf(original) is { } subject ? $"{view.Name} {subject}" : null;
        }
        catch (EdgeNodeException)
        {
            return null;
        }
    }

    public bool IsUrgent(LogEvent entry) => Of(entry.Type)?.IsUrgent(entry) == true;

    public bool IsLive(Db db, string subject, long lamport) =>
        subject.Split(' ', 2) is [var name, var own]
        && _byName.TryGetValue(name, out var view)
        && view.IsLive(db, own, lamport);

    public void ClearAll(Db db)
    {
        foreach (var view in All)
        {
            view.Clear(db);
        }
    }

    public void RebuildAll(Db db, Roster roster)
    {
        foreach (var view in All)
        {
            Rebuild(db, view, roster);
        }
    }

    /// <param name="fresh">Events that are at hand, and need not be parsed again.</param>
    public void Fold(Db db, IEnumerable<string> subjects, Roster roster, Dictionary<UInt128, LogEvent> fresh)
    {
        foreach (var subject in subjects)
        {
            var split = subject.IndexOf(' ', StringComparison.Ordinal);
            if (!_byName.TryGetValue(subject[..split], out var view))
            {
                continue;
            }

            var stored = db.Query(
                "SELECT key, body FROM log_events WHERE subject = ?1",
                row => fresh.GetValueOrDefault(EventTable.Key(row.GetBlob(0))) ?? LogEvent.Read(row.GetBlob(1)),
                subject);
            List<LogEvent> events = [.. stored.Select(entry => KeptCopy.Counting(entry, roster)).OfType<LogEvent>()];
            view.Fold(db, subject[(split + 1)..], events.Count < 2 ? events : LatestIssues(events), roster);
        }
    }

    /// <summary>The subjects on which a node's standing may bear. Any copy may hold an event of its own.</summary>
    public static List<string> SubjectsOf(Db db, NodeId node) => db.Query(
        """
        SELECT DISTINCT subject FROM log_events NOT INDEXED
        WHERE subject IS NOT NULL AND (author = ?1 OR principal = ?1 OR type = ?2)
        """,
        row => row.GetString(0), node, EventTypes.Kept);

    public static List<string> SubjectsThrough(Db db, long lamport) => db.Query(
        "SELECT DISTINCT subject FROM log_events WHERE subject IS NOT NULL AND lamport <= ?1",
        row => row.GetString(0), lamport);

    /// <summary>An event that was issued again stands once, in its later place.</summary>
    private static List<LogEvent> LatestIssues(List<LogEvent> events) =>
        [.. events.OrderDescending(LogEvent.Order).DistinctBy(entry => (entry.Author, entry.Id)).Reverse()];

    private void Rebuild(Db db, ILogView view, Roster roster)
    {
        view.Clear(db);
        var subjects = new HashSet<string>();
        foreach (var entry in EventTable.Scan(db))
        {
            if (KeptCopy.Open(entry) is not { } original || Of(original.Type) != view)
            {
                continue;
            }

            var subject = SubjectOf(entry);
            db.Execute(
                "UPDATE log_events SET subject = ?3 WHERE lamport = ?1 AND key = ?2",
                entry.Lamport, EventTable.Bytes(entry.Key), subject);
            if (subject is not null)
            {
                subjects.Add(subject);
            }
        }

        Fold(db, subjects, roster, []);
        db.Execute("INSERT OR REPLACE INTO log_views (name, version) VALUES (?1, ?2)", view.Name, view.Version);
    }
}
