using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Search;

/// <summary>Keeps the documents that a salvage left whole, and indexes their words again, since a salvage keeps no full-text index.</summary>
internal static class SearchSalvage
{
    public static void Mend(Db db)
    {
        var first = $"(d.collection * {PassageId.FirstOf(1)} + d.id * {PassageId.MaxPerDocument})";
        var itsPassages = $"p.id BETWEEN {first} AND {first} + {PassageId.MaxPerDocument - 1}";
        db.ExecuteScript($"""
            DELETE FROM search_documents AS d
            WHERE collection NOT IN (SELECT id FROM search_collections)
                OR passages <> (SELECT count(*) FROM search_passages p WHERE {itsPassages});
            DELETE FROM search_passages
            WHERE id % {PassageId.FirstOf(1)} / {PassageId.MaxPerDocument} NOT IN (SELECT id FROM search_documents);
            DELETE FROM search_vectors WHERE passage NOT IN (SELECT id FROM search_passages);
            INSERT INTO search_words (search_words) VALUES ('delete-all');
            """);
        db.ForEach(
            $"SELECT p.id, d.title, p.section, p.text FROM search_documents d CROSS JOIN search_passages p ON {itsPassages}",
            row => SearchIndex.AddWords(db, row.GetInt64(0), row.GetString(1), row.GetStringOrNull(2), row.GetString(3)));
        db.Query("SELECT id FROM search_collections", row => row.GetInt64(0)).ForEach(collection => RewindVectors(db, collection));
    }

    /// <summary>Has embedding go on from the first passage that lacks its vector.</summary>
    private static void RewindVectors(Db db, long collection)
    {
        var last = PassageId.LastOf(collection);
        var gap = db.Number(
            "SELECT min(id) FROM search_passages WHERE id BETWEEN ?1 AND ?2 AND id NOT IN (SELECT passage FROM search_vectors)",
            PassageId.FirstOf(collection), last);
        if (gap is not null)
        {
            db.Execute("DELETE FROM search_vectors WHERE passage BETWEEN ?1 AND ?2", gap, last);
            db.Execute("UPDATE search_collections SET embedded_up_to = min(embedded_up_to, ?2 - 1) WHERE id = ?1", collection, gap);
        }
    }
}
