using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;

namespace EdgeNode.Bridges.HearthNet;

/// <param name="Source">The peer or guest that it came from.</param>
public sealed record UnverifiedEvent(string Source, JsonObject Event);

/// <summary>Events from running nodes that no member signed. They are kept apart from the log, to be read, and are never passed on.</summary>
public sealed partial class UnverifiedEvents
{
    public const int Capacity = 1000;
    public const int MaxBytes = 8 * 1024;

    private const string Schema =
        "CREATE TABLE hearthnet_unverified (digest BLOB NOT NULL UNIQUE, source TEXT NOT NULL, event BLOB NOT NULL)";

    private const string Insert =
        "INSERT OR IGNORE INTO hearthnet_unverified (digest, source, event) VALUES (?1, ?2, ?3)";

    private readonly Store _store;
    private readonly int _capacity;

    private UnverifiedEvents(Store store, int capacity)
    {
        _store = store;
        _capacity = capacity;
    }

    public static UnverifiedEvents Open(Store store)
    {
        Migrate(store);
        return new UnverifiedEvents(store, Capacity);
    }

    /// <summary>Keeps the newest. Events are told apart by content, so a forgery cannot take the place of another with its id.</summary>
    /// <returns>How many were new. When none is, nothing is written.</returns>
    public async Task<int> KeepAsync(string source, IEnumerable<JsonObject> events)
    {
        var offered = events.Select(item => CanonicalJson.Encode(item, JsonForm.Utf8)).Where(json => json.Length <= MaxBytes)
            .TakeLast(_capacity).Select(json => (Digest: SHA256.HashData(json), Json: json)).ToList();
        var fresh = _store.Read(db => offered.FindAll(item => db.Number("SELECT 1 FROM hearthnet_unverified WHERE digest = ?1", item.Digest) is null));
        return fresh.Count == 0 ? 0 : await _store.WriteAsync(db =>
        {
            var added = fresh.Sum(item => db.Execute(Insert, item.Digest, source, item.Json));
            db.Execute(
                "DELETE FROM hearthnet_unverified WHERE rowid <= (SELECT max(rowid) - ?1 FROM hearthnet_unverified)",
                _capacity);
            return added;
        });
    }

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<UnverifiedEvent> Read() => _store.Read(db => db.Query(
        "SELECT source, event FROM hearthnet_unverified ORDER BY rowid",
        row => new UnverifiedEvent(row.GetString(0), StrictJson.ParseObject(row.GetBlob(1)))));

    private static void Migrate(Store store) => store.Migrate("hearthnet", Schema);
}
