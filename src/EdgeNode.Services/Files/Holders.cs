using EdgeNode.Community.Log;
using EdgeNode.Community.Members;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Files;

/// <summary>A file as its holders describe it. Only its id vouches for the content.</summary>
public sealed record AdvertisedFile(Cid Id, long Size, string Name, IReadOnlyList<NodeId> Holders);

/// <summary>Who holds which file: what members pinned, from the log, and the latest hints that came by <c>file.advertise</c>.</summary>
public sealed partial class Holders : ILogView
{
    private const int MaxHints = 4096;

    private readonly Store _store;
    private readonly List<Hint> _hints = [];

    private Holders(Store store) => _store = store;

    string ILogView.Name => "files";

    int ILogView.Version => 2;

    IReadOnlyCollection<string> ILogView.Types => [EventTypes.FileAdvertised, EventTypes.FileUnpinned];

    internal static Holders Open(Store store)
    {
        Migrate(store);
        return new Holders(store);
    }

    public List<NodeId> Of(Cid file)
    {
        var pinning = _store.Read(db => db.Query("SELECT node FROM file_holders WHERE cid = ?1", row => row.GetNodeId(0), file.ToArray()));
        lock (_hints)
        {
            return [.. pinning.Union(_hints.Where(hint => hint.File == file).Select(hint => hint.Holder))];
        }
    }

    /// <summary>Each under the name that its first holder gave it.</summary>
    public List<AdvertisedFile> All() =>
    [
        .. _store.Read(db => db.Query(
                "SELECT cid, size, name, node FROM file_holders ORDER BY lamport, node",
                row => new AdvertisedFile(new Cid(row.GetBlob(0)), row.GetInt64(1), row.GetString(2), [row.GetNodeId(3)])))
            .GroupBy(file => file.Id)
            .Select(copies => copies.First() with { Holders = [.. copies.SelectMany(copy => copy.Holders)] }),
    ];

    internal HashSet<Cid> PinnedBy(NodeId node) =>
        [.. _store.Read(db => db.Query("SELECT cid FROM file_holders WHERE node = ?1", row => new Cid(row.GetBlob(0)), node))];

    /// <summary>Where in the log the node's latest advert of the file is; null if it has none.</summary>
    internal long? AdvertisedAt(Cid file, NodeId node) =>
        _store.Read(db => db.Number("SELECT lamport FROM file_holders WHERE cid = ?1 AND node = ?2", file.ToArray(), node));

    internal void Hear(NodeId holder, List<Cid> files)
    {
        lock (_hints)
        {
            var named = files.ToHashSet();
            _hints.RemoveAll(hint => hint.Holder == holder && named.Contains(hint.File));
            _hints.AddRange(files.Select(file => new Hint(file, holder)));
            while (_hints.Count > MaxHints)
            {
                DropOldestOfLargest();
            }
        }
    }

    /// <summary>One holder's hints must not push out those of the others.</summary>
    private void DropOldestOfLargest()
    {
        var counts = new Dictionary<NodeId, long>();
        _hints.ForEach(hint => counts[hint.Holder] = counts.GetValueOrDefault(hint.Holder) + 1);
        var largest = counts.Keys.MaxBy(holder => counts[holder]);
        var surplus = Math.Min(_hints.Count - MaxHints, Math.Max(1, counts[largest] - (MaxHints / counts.Count)));
        _hints.RemoveAll(hint => hint.Holder == largest && surplus-- > 0);
    }

    string ILogView.SubjectOf(LogEvent entry) => $"{Cid.Parse(entry.Data.Text("cid"))} {entry.Author}";

    void ILogView.Fold(Db db, string subject, IReadOnlyList<LogEvent> events, Roster roster)
    {
        var parts = subject.Split(' ');
        var (file, node) = (Cid.Parse(parts[0]).ToArray(), NodeId.Parse(parts[1]));
        db.Execute("DELETE FROM file_holders WHERE cid = ?1 AND node = ?2", file, node);
        if (events is [.., { Type: EventTypes.FileAdvertised, Data: var data } last] && roster.Find(node) is { IsActive: true })
        {
            var size = Math.Max(0, (data["sizes_bytes"] ?? data["size_bytes"]).AsInteger() ?? 0);
            db.Execute(
                "INSERT INTO file_holders (cid, node, size, name, lamport) VALUES (?1, ?2, ?3, ?4, ?5)",
                file, node, size, StoredFile.CleanName(data["name"].AsText()), last.Lamport);
        }
    }

    void ILogView.Clear(Db db) => db.Execute("DELETE FROM file_holders");

    bool ILogView.IsLive(Db db, string subject, long lamport) =>
        subject.Split(' ') is [var file, var node] && IsLatestAdvert(db, Cid.Parse(file), NodeId.Parse(node), lamport);

    bool ILogView.StillNeeded(Db db, LogEvent entry) =>
        Cid.TryParse(entry.Data.Text("cid"), out var file) && IsLatestAdvert(db, file, entry.Author, entry.Lamport);

    private static void Migrate(Store store) => store.Migrate("file_holders", """
        CREATE TABLE file_holders (
            cid BLOB NOT NULL, node BLOB NOT NULL, size INTEGER NOT NULL, name TEXT NOT NULL, lamport INTEGER NOT NULL,
            PRIMARY KEY (cid, node)) WITHOUT ROWID;
        """);

    private static bool IsLatestAdvert(Db db, Cid file, NodeId node, long lamport) =>
        db.Number("SELECT 1 FROM file_holders WHERE cid = ?1 AND node = ?2 AND lamport = ?3", file.ToArray(), node, lamport) is not null;

    private sealed record Hint(Cid File, NodeId Holder);
}
