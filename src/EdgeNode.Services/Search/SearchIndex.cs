using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;
using Microsoft.Data.Sqlite;

namespace EdgeNode.Services.Search;

/// <summary>
/// The tables behind every search: named collections of documents, their passages, and the passages' words and vectors.
/// Changes run inside the caller's write. A collection takes one document at a time, so that its passages' ids only ever grow.
/// </summary>
public static class SearchIndex
{
    private const string SelectDocument = "SELECT key, title, metadata, size, passages, id FROM search_documents";

    // A draft's key starts with a space, as no other does.
    private const string IsDraft = "(key >= ' ' AND key < '!')";

    public static void Migrate(Store store)
    {
        CreateTables(store);
        store.MendOnce("search", SearchSalvage.Mend);
    }

    private static void CreateTables(Store store) => store.Migrate("search", """
        CREATE TABLE search_collections (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, revision INTEGER NOT NULL DEFAULT 0,
            model TEXT, dimensions INTEGER NOT NULL DEFAULT 0, embedded_up_to INTEGER NOT NULL DEFAULT 0);
        CREATE TABLE search_documents (
            id INTEGER PRIMARY KEY AUTOINCREMENT, collection INTEGER NOT NULL, key TEXT NOT NULL, title TEXT NOT NULL,
            size INTEGER NOT NULL, passages INTEGER NOT NULL, metadata TEXT NOT NULL, UNIQUE (collection, key));
        CREATE TABLE search_passages (id INTEGER PRIMARY KEY, page INTEGER, section TEXT, text TEXT NOT NULL);
        CREATE TABLE search_vectors (passage INTEGER PRIMARY KEY, vector BLOB NOT NULL);
        CREATE VIRTUAL TABLE search_words USING fts5 (
            heading, text, content = '', contentless_delete = 1,
            tokenize = "porter unicode61 remove_diacritics 2 categories 'L* N* M*'");
        """);

    public static List<string> Collections(Db db) => db.Query("SELECT name FROM search_collections ORDER BY name", row => row.GetString(0));

    public static IndexedDocument? Find(Db db, string collection, string key) =>
        db.First($"{SelectDocument} WHERE collection = ?1 AND key = ?2", ReadDocument, State(db, collection)?.Id, key);

    public static List<IndexedDocument> Documents(Db db, string collection) =>
        db.Query($"{SelectDocument} WHERE collection = ?1 AND NOT {IsDraft} ORDER BY id", ReadDocument, State(db, collection)?.Id);

    public static List<string> Keys(Db db, string collection) =>
        db.Query("SELECT key FROM search_documents WHERE collection = ?1", row => row.GetString(0), State(db, collection)?.Id);

    public static long CountCharacters(Db db, string collection, string key) =>
        State(db, collection) is { } state && db.Number("SELECT id FROM search_documents WHERE collection = ?1 AND key = ?2", state.Id, key) is { } id
            ? db.Number(
                "SELECT sum(length(text)) FROM search_passages WHERE id BETWEEN ?1 AND ?2",
                PassageId.Of(state.Id, id, 0), PassageId.Of(state.Id, id, PassageId.MaxPerDocument - 1)) ?? 0
            : 0;

    /// <summary>Starts a document with no passages, in place of any with the same key.</summary>
    public static void Begin(Db db, string collection, IndexedDocument document)
    {
        Remove(db, collection, document.Key);
        db.Execute("INSERT OR IGNORE INTO search_collections (name, revision) VALUES (?1, random() >> 2)", collection);
        db.Execute(
            """
            INSERT INTO search_documents (collection, key, title, size, passages, metadata)
            VALUES (?1, ?2, ?3, ?4, 0, ?5)
            """,
            State(db, collection)!.Id, document.Key, document.Title, document.Size, document.Metadata.ToJsonString());
    }

    /// <summary>Adds to the newest document. A long one goes in over several writes, so that mail never waits for it.</summary>
    public static void Append(Db db, string collection, string key, IEnumerable<Passage> passages)
    {
        var owner = State(db, collection)!.Id;
        var (id, title, count) = db.First(
            "SELECT id, title, passages FROM search_documents WHERE collection = ?1 AND key = ?2",
            row => (row.GetInt64(0), row.GetString(1), row.GetInt32(2)),
            owner,
            key);
        foreach (var passage in passages)
        {
            var row = PassageId.Of(owner, id, count++);
            db.Execute(
                "INSERT INTO search_passages (id, page, section, text) VALUES (?1, ?2, ?3, ?4)",
                row, passage.Page, passage.Section, passage.Text);
            AddWords(db, row, title, passage.Section, passage.Text);
        }

        db.Execute("UPDATE search_documents SET passages = ?2 WHERE id = ?1", id, count);
        Touch(db, owner);
    }

    /// <returns>False when there was no such document.</returns>
    public static bool Remove(Db db, string collection, string key)
    {
        if (State(db, collection) is not { } state
            || db.Number("DELETE FROM search_documents WHERE collection = ?1 AND key = ?2 RETURNING id", state.Id, key) is not { } id)
        {
            return false;
        }

        DeleteRows(db, PassageId.Of(state.Id, id, 0), PassageId.Of(state.Id, id, PassageId.MaxPerDocument - 1));
        Touch(db, state.Id);
        return true;
    }

    public static void Drop(Db db, string collection)
    {
        if (db.Number("DELETE FROM search_collections WHERE name = ?1 RETURNING id", collection) is { } id)
        {
            db.Execute("DELETE FROM search_documents WHERE collection = ?1", id);
            DeleteRows(db, PassageId.FirstOf(id), PassageId.LastOf(id));
        }
    }

    public static void DropIfEmpty(Db db, string collection) => db.Execute(
        "DELETE FROM search_collections WHERE name = ?1 AND NOT EXISTS (SELECT 1 FROM search_documents WHERE collection = search_collections.id)",
        collection);

    /// <summary>The key under which a document is built unseen, beside the version that it is to replace.</summary>
    internal static string DraftKey(string key) => " " + key;

    /// <summary>Puts a finished draft in the place of any document with its key.</summary>
    internal static void Publish(Db db, string collection, string key)
    {
        Remove(db, collection, key);
        var owner = State(db, collection)!.Id;
        db.Execute("UPDATE search_documents SET key = ?2 WHERE collection = ?1 AND key = ?3", owner, key, DraftKey(key));
        Touch(db, owner);
    }

    /// <summary>Turns a document into a draft, so that it can be taken apart unseen.</summary>
    internal static void Withdraw(Db db, string collection, string key)
    {
        if (State(db, collection) is { } state)
        {
            db.Execute("UPDATE search_documents SET key = ?3 WHERE collection = ?1 AND key = ?2", state.Id, key, DraftKey(key));
            Touch(db, state.Id);
        }
    }

    /// <summary>Deletes so many passages from the end of a document that has more.</summary>
    internal static void Shorten(Db db, string collection, string key, int passages)
    {
        var owner = State(db, collection)!.Id;
        var left = Find(db, collection, key)!.Passages - passages;
        var id = db.Number("UPDATE search_documents SET passages = ?3 WHERE collection = ?1 AND key = ?2 RETURNING id", owner, key, left)!.Value;
        DeleteRows(db, PassageId.Of(owner, id, left), PassageId.Of(owner, id, PassageId.MaxPerDocument - 1));
        Touch(db, owner);
    }

    internal static bool HasDraft(Db db, long collection) =>
        db.Number($"SELECT 1 FROM search_documents WHERE collection = ?1 AND {IsDraft}", collection) is not null;

    internal static CollectionState? State(Db db, string collection) => db.First(
        "SELECT id, revision, model, dimensions, embedded_up_to FROM search_collections WHERE name = ?1",
        row => new CollectionState(row.GetInt64(0), row.GetInt64(1), row.GetStringOrNull(2), row.GetInt32(3), row.GetInt64(4)),
        collection);

    internal static HashSet<long> DocumentsWhere(Db db, long collection, Func<IndexedDocument, bool> filter)
    {
        var ids = new HashSet<long>();
        db.ForEach(
            $"{SelectDocument} WHERE collection = ?1 AND NOT {IsDraft}",
            row =>
            {
                if (filter(ReadDocument(row)))
                {
                    ids.Add(row.GetInt64(5));
                }
            },
            collection);
        return ids;
    }

    internal static SearchHit Hit(Db db, long passage, double score) => new(
        db.First($"{SelectDocument} WHERE id = ?1", ReadDocument, PassageId.DocumentOf(passage))!,
        PassageId.PositionOf(passage),
        db.First(
            "SELECT text, page, section FROM search_passages WHERE id = ?1",
            row => new Passage(row.GetString(0), (int?)row.GetInt64OrNull(1), row.GetStringOrNull(2)),
            passage)!,
        score);

    /// <summary>What a search keeps in memory about a collection holds for one revision.</summary>
    internal static void Touch(Db db, long collection) => db.Execute("UPDATE search_collections SET revision = revision + 1 WHERE id = ?1", collection);

    internal static void AddWords(Db db, long passage, string title, string? section, string text) => db.Execute(
        "INSERT INTO search_words (rowid, heading, text) VALUES (?1, ?2, ?3)", passage, Words.Fold($"{title}\n{section}"), Words.Fold(text));

    private static IndexedDocument ReadDocument(SqliteDataReader row) =>
        new(row.GetString(0), row.GetString(1), StrictJson.ParseObject(row.GetString(2)), row.GetInt64(3), row.GetInt32(4));

    private static void DeleteRows(Db db, long first, long last)
    {
        db.Execute("DELETE FROM search_words WHERE rowid IN (SELECT id FROM search_passages WHERE id BETWEEN ?1 AND ?2)", first, last);
        db.Execute("DELETE FROM search_passages WHERE id BETWEEN ?1 AND ?2", first, last);
        db.Execute("DELETE FROM search_vectors WHERE passage BETWEEN ?1 AND ?2", first, last);
    }
}

/// <param name="EmbeddedUpTo">Every passage up to this id has its vector from <paramref name="Model"/>.</param>
internal sealed record CollectionState(long Id, long Revision, string? Model, int Dimensions, long EmbeddedUpTo);
