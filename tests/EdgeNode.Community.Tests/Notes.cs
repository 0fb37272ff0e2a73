using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Tests;

/// <summary>A small view: the last word on each topic, with every word that led to it and the level of whoever said it.</summary>
internal sealed class Notes(Store store, EventLog log) : ILogView, IPart
{
    public const string Type = "experimental.note";

    public string Name => "notes";

    public int Version => 1;

    public IReadOnlyCollection<string> Types => [Type];

    public string Dump => string.Join('\n', store.Read(db => db.Query("SELECT topic || ': ' || words || ' by ' || levels FROM notes ORDER BY topic", row => row.GetString(0))));

    public List<string> Words => [.. store.Read(db => db.Query("SELECT words FROM notes", row => row.GetString(0))).SelectMany(words => words.Split(' ')).Order(StringComparer.Ordinal)];

    public static Notes Open(Store store, EventLog log)
    {
        store.Migrate("notes", "CREATE TABLE notes (topic TEXT PRIMARY KEY, words TEXT NOT NULL, levels TEXT NOT NULL)");
        return new Notes(store, log);
    }

    public void Attach() => log.Register(this);

    public static JsonObject Data(string word, string? topic = null, bool keep = false) => new() { ["topic"] = topic ?? word, ["word"] = word, ["keep"] = keep };

    public string? SubjectOf(LogEvent entry) => entry.Data.Text("topic");

    public void Fold(Db db, string subject, IReadOnlyList<LogEvent> events, Roster roster) => _ = events.Count == 0
        ? db.Execute("DELETE FROM notes WHERE topic = ?1", subject)
        : db.Execute(
            "INSERT OR REPLACE INTO notes (topic, words, levels) VALUES (?1, ?2, ?3)", subject, string.Join(' ', events.Select(entry => entry.Data.Text("word"))),
            string.Join(' ', events.Select(entry => roster.LevelFor(entry).ToName())));

    public void Clear(Db db) => db.Execute("DELETE FROM notes");

    public bool StillNeeded(Db db, LogEvent entry) => entry.Data.Flag("keep");

    /// <summary>A topic that starts with "open" is live until someone says "ended" on it.</summary>
    public bool IsLive(Db db, string subject, long lamport) => subject.StartsWith("open", StringComparison.Ordinal)
        && db.Number("SELECT 1 FROM notes WHERE topic = ?1 AND words NOT LIKE '%ended%'", subject) is not null;

    public bool IsUrgent(LogEvent entry) => entry.Data.Text("topic").EndsWith('!');

    public JsonNode Describe(Db db) => db.Number("SELECT count(*) FROM notes")!;
}
