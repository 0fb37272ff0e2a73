using System.Text.Json.Nodes;

namespace EdgeNode.Services.Search;

/// <param name="Key">The caller's name for the document, unique in its collection.</param>
public sealed record IndexedDocument(string Key, string Title, JsonObject Metadata, long Size = 0, int Passages = 0);

/// <param name="Score">From 0 to 1.</param>
public sealed record SearchHit(IndexedDocument Document, int Position, Passage Passage, double Score);

/// <param name="Model">The embedding model that took part; null when only words were compared.</param>
/// <param name="Note">Why meaning was not compared, or not for everything.</param>
public sealed record SearchResult(IReadOnlyList<SearchHit> Hits, string? Model, string? Note)
{
    /// <summary>Says in a reply's <c>meta</c> how it was found.</summary>
    public JsonObject Describe(JsonObject meta)
    {
        meta["search"] = Model is null ? "keywords" : "hybrid";
        meta["embedding_model"] = Model;
        if (Note is not null)
        {
            meta["search_note"] = Note;
        }

        return meta;
    }
}
