using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Nexus.Libp2p;

namespace EdgeNode.Nexus.Agents;

/// <summary>The direct messages that have arrived, within limits for each sender and for all.</summary>
internal sealed class DirectMessageTable
{
    private const int MaxKept = 1000;
    private const int MaxKeptPerSender = 200;
    private const int MaxKeptBytes = 8 * 1024 * 1024;

    private const string Schema = """
        CREATE TABLE nexus_dms (
            seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, sender BLOB NOT NULL, at INTEGER NOT NULL, format TEXT NOT NULL,
            body BLOB NOT NULL, UNIQUE (sender, id))
        """;

    private readonly Store _store;
    private readonly DataKey _dataKey;

    private DirectMessageTable(Store store, DataKey dataKey)
    {
        _store = store;
        _dataKey = dataKey;
    }

    public static DirectMessageTable Open(Store store, DataKey dataKey)
    {
        store.Migrate("nexus_dms", Schema);
        return new DirectMessageTable(store, dataKey);
    }

    public DirectMessage? After(long seq) => _store.Read(db => db.First(
        "SELECT seq, id, sender, at, format, body FROM nexus_dms WHERE seq > ?1 ORDER BY seq LIMIT 1",
        row => new DirectMessage(
            Seq: row.GetInt64(0),
            Id: row.GetString(1),
            Sender: PeerId.FromKey(row.GetBlob(2)),
            Timestamp: row.GetInt64(3),
            Format: row.GetString(4),
            Content: Encoding.UTF8.GetString(_dataKey.Open(row.GetBlob(5)))),
        seq));

    public Task AddAsync(PeerId sender, string id, long at, string format, string content)
    {
        var key = sender.Key.ToArray();
        var body = _dataKey.Seal(Encoding.UTF8.GetBytes(content));
        return _store.WriteAsync(db =>
        {
            db.Execute(
                "INSERT OR IGNORE INTO nexus_dms (id, sender, at, format, body) VALUES (?1, ?2, ?3, ?4, ?5)",
                id, key, at, format, body);
            Trim(db, key);
        });
    }

    private static void Trim(Db db, byte[] sender)
    {
        db.Execute(
            "DELETE FROM nexus_dms WHERE seq IN "
            + "(SELECT seq FROM nexus_dms WHERE sender = ?1 ORDER BY seq DESC LIMIT -1 OFFSET ?2)",
            sender, MaxKeptPerSender);

        // When the box is full, whoever fills most of it loses a message.
        while (db.Number("SELECT count(*) > ?1 OR sum(length(body)) > ?2 FROM nexus_dms", MaxKept, MaxKeptBytes) == 1)
        {
            db.Execute(
                "DELETE FROM nexus_dms WHERE seq = "
                + "(SELECT min(seq) FROM nexus_dms GROUP BY sender ORDER BY sum(length(body) + 8192) DESC LIMIT 1)");
        }
    }
}
