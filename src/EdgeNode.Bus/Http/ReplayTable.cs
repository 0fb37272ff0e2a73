using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bus.Http;

/// <summary>For each sender, a mark: the latest second that a request of it was dated.</summary>
internal sealed class ReplayTable
{
    /// <summary>
    /// Marks past their window matter only if the clock is put back, so beyond this many the oldest go.
    /// </summary>
    private const int MostOldMarks = 4 * Limits.Strangers;
    private const long LongestKeptSeconds = 30 * 24 * 60 * 60;

    private readonly Store _store;

    private ReplayTable(Store store) => _store = store;

    public static ReplayTable Open(Store store)
    {
        store.Migrate(
            "bus_replay", "CREATE TABLE bus_replay (sender BLOB PRIMARY KEY, latest INTEGER NOT NULL) WITHOUT ROWID");
        return new ReplayTable(store);
    }

    public long? Find(NodeId sender) =>
        _store.Read(db => db.Number("SELECT latest FROM bus_replay WHERE sender = ?1", sender));

    /// <param name="oldest">The first second of the window.</param>
    public Task SaveAsync(NodeId sender, long latest, long oldest) => _store.WriteAsync(db =>
    {
        db.Execute("DELETE FROM bus_replay WHERE latest < ?1", oldest - LongestKeptSeconds);
        db.Execute(
            """
            DELETE FROM bus_replay WHERE sender IN (
                SELECT sender FROM bus_replay WHERE latest < ?1 ORDER BY latest DESC LIMIT -1 OFFSET ?2)
            """,
            oldest,
            MostOldMarks);
        db.Execute("INSERT OR REPLACE INTO bus_replay (sender, latest) VALUES (?1, ?2)", sender, latest);
    });
}
