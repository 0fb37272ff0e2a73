using EdgeNode.Core.Storage;

namespace EdgeNode.Nexus.Rooms;

internal sealed record SavedRoom(string Id, bool Mirrored);

/// <summary>The persistent rooms that this node has joined or mirrors.</summary>
internal sealed class RoomTable
{
    private readonly Store _store;

    private RoomTable(Store store) => _store = store;

    public static RoomTable Open(Store store)
    {
        const string Schema = "CREATE TABLE nexus_rooms (id TEXT PRIMARY KEY, mirrored INTEGER NOT NULL) WITHOUT ROWID";
        store.Migrate("nexus_rooms", Schema);
        return new RoomTable(store);
    }

    /// <summary>Those that are only mirrored come last.</summary>
    public List<SavedRoom> List() => _store.Read(db => db.Query(
        "SELECT id, mirrored FROM nexus_rooms ORDER BY mirrored",
        row => new SavedRoom(row.GetString(0), row.GetBoolean(1))));

    public Task SaveAsync(Room room) => _store.WriteAsync(db =>
        db.Execute("INSERT OR REPLACE INTO nexus_rooms (id, mirrored) VALUES (?1, ?2)", room.Id, room.Mirrored));

    public Task RemoveAsync(Room room) =>
        _store.WriteAsync(db => db.Execute("DELETE FROM nexus_rooms WHERE id = ?1", room.Id));
}
