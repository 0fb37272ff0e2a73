using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Text;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag.Documents;
using EdgeNode.Services.Search;

namespace EdgeNode.Services.Rag;

/// <summary>What the person who adds a document says about it. Each part overrides what the document says itself.</summary>
public sealed record DocumentLabel(string? Title = null, string? Language = null, string? Encoding = null, JsonObject? Metadata = null);

/// <param name="Duplicate">The corpus already had it under the same label, so nothing changed.</param>
public sealed record Ingested(IndexedDocument Document, bool Duplicate, string? Warning);

/// <summary>The named sets of documents on this node. A document is indexed whole or not at all.</summary>
public sealed class Corpora
{
    public const int MaxCorpora = 64;

    private const string Prefix = "rag/";
    private const int MaxTitleLength = 200;
    private const int PassagesPerWrite = 200;

    private readonly Store _store;
    private readonly BlobStore _blobs;
    private readonly DocumentReader _reader;
    private readonly Turns<bool> _turns = new();

    public Corpora(Store store, BlobStore blobs)
    {
        (_store, _blobs, _reader) = (store, blobs, new DocumentReader(blobs));
        SearchIndex.Migrate(store);
        store.Migrate("rag", "CREATE TABLE rag_unfinished (collection TEXT NOT NULL, key TEXT NOT NULL)");
        if (store.Read(db => db.Number("SELECT 1 FROM rag_unfinished")) is not null)
        {
            try
            {
                store.Write(DropUnfinished);
            }
            catch (EdgeNodeException)
            {
                // A node on a full disk still starts. The next document that is added clears it.
            }
        }
    }

    /// <summary>A document came or went.</summary>
    public event Action? Changed;

    public List<string> Names => [.. _store.Read(SearchIndex.Collections).Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)).Select(name => name[Prefix.Length..])];

    public static string CollectionOf(string corpus) => Prefix + corpus;

    /// <summary>A name as people type it, in the one spelling that nodes use.</summary>
    public static string Name(string typed) =>
        typed.Trim().ToLowerInvariant() is { Length: > 0 and <= Limits.NameLength } name && name.All(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.')
            ? name
            : throw EdgeNodeException.BadRequest(
                $"'{Printable.Excerpt(typed)}' cannot name a corpus. Use up to {Limits.NameLength} letters, digits, hyphens, dots and underscores.");

    public List<IndexedDocument> Documents(string corpus) => _store.Read(db => SearchIndex.Documents(db, CollectionOf(corpus)));

    /// <summary>A token is taken as four characters, as no model's tokenizer is involved.</summary>
    public long EstimateTokens(string corpus, IndexedDocument document) =>
        (_store.Read(db => SearchIndex.CountCharacters(db, CollectionOf(corpus), document.Key)) + 3) / 4;

    /// <param name="replace">Removes the documents that came from a file of the same name, once this one is in.</param>
    public async Task<Ingested> IngestAsync(string corpus, StoredFile file, DocumentLabel label, bool replace, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        if (Names is { Count: >= MaxCorpora } names && !names.Contains(corpus))
        {
            throw EdgeNodeException.OverCapacity($"A node holds up to {MaxCorpora} corpora. Remove one with `edgenode rag remove`.");
        }

        var collection = CollectionOf(corpus);
        var read = await _reader.ReadAsync(file, label.Encoding, label.Language, cancel);
        var document = Describe(file, label, read);
        var before = _store.Read(db => SearchIndex.Find(db, collection, document.Key));
        var duplicate = before?.Title == document.Title && JsonNode.DeepEquals(before.Metadata, document.Metadata);
        if (!duplicate)
        {
            // The index takes about twice the text; this refuses a document that would fill the card.
            using var room = await _blobs.Quota.ReserveAsync(2 * Math.Min(file.Size, DocumentReader.MaxTextBytes), mayDropFiles: false);

            // Indexing removes the earlier version first, so giving up half way would leave neither.
            await IndexAsync(collection, document, read.Passages, before is null ? cancel : CancellationToken.None);
        }

        await _blobs.Catalog.SetPinnedAsync(file.Id, true);
        var older = Documents(corpus).FindAll(other => replace && file.Name != "" && other.Key != document.Key && other.Metadata["file_name"].AsText() == file.Name);
        await _store.WriteAsync(db => older.ForEach(other => SearchIndex.Remove(db, collection, other.Key)));
        Changed?.Invoke();
        return new Ingested(_store.Read(db => SearchIndex.Find(db, collection, document.Key))!, duplicate, read.Warning);
    }

    /// <param name="document">Null removes the whole corpus. The files stay.</param>
    /// <returns>How many documents went.</returns>
    public async Task<int> RemoveAsync(string corpus, Cid? document, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        var keys = Documents(corpus).ConvertAll(held => held.Key).FindAll(key => document is null || key == document.ToString());
        if (keys.Count == 0)
        {
            throw EdgeNodeException.NotFound(
                document is null ? $"This node has no corpus '{corpus}'." : $"The corpus '{corpus}' has no document {document}.");
        }

        foreach (var key in keys)
        {
            await _store.WriteAsync(db => Remove(db, CollectionOf(corpus), key));
        }

        Changed?.Invoke();
        return keys.Count;
    }

    private static IndexedDocument Describe(StoredFile file, DocumentLabel label, Document read)
    {
        var metadata = label.Metadata?.DeepClone().AsObject() ?? [];
        metadata["language"] = (label.Language ?? read.Language ?? metadata["language"].AsText())?.Trim().ToLowerInvariant();
        (metadata["format"], metadata["file_name"], metadata["encoding"]) = (read.Format, file.Name, label.Encoding);
        foreach (var (unknown, _) in metadata.Where(member => member.Value is null).ToList())
        {
            metadata.Remove(unknown);
        }

        var title = new[] { label.Title, read.Title, file.Name }.Select(text => Chunker.Tidy(text ?? "")).FirstOrDefault(text => text != "", "Untitled");
        return new IndexedDocument(file.Id.ToString(), string.Concat(title.EnumerateRunes().Take(MaxTitleLength)), metadata, file.Size);
    }

    private static void Remove(Db db, string collection, string key)
    {
        SearchIndex.Remove(db, collection, key);
        SearchIndex.DropIfEmpty(db, collection);
    }

    private static void DropUnfinished(Db db) =>
        db.Query("DELETE FROM rag_unfinished RETURNING collection, key", row => (row.GetString(0), row.GetString(1)))
            .ForEach(unfinished => Remove(db, unfinished.Item1, unfinished.Item2));

    private async Task IndexAsync(string collection, IndexedDocument document, IEnumerable<Passage> passages, CancellationToken cancel)
    {
        var count = 0;
        try
        {
            foreach (var batch in passages.Chunk(PassagesPerWrite))
            {
                cancel.ThrowIfCancellationRequested();
                var first = count == 0;
                count += count + batch.Length < PassageId.MaxPerDocument ? batch.Length : throw DocumentReader.TooLong();
                await _store.WriteAsync(db =>
                {
                    if (first)
                    {
                        DropUnfinished(db);
                        SearchIndex.Begin(db, collection, document);
                        db.Execute("INSERT INTO rag_unfinished VALUES (?1, ?2)", collection, document.Key);
                    }

                    SearchIndex.Append(db, collection, document.Key, batch);
                });
            }
        }
        catch
        {
            await _store.WriteAsync(DropUnfinished);
            throw;
        }

        await (count > 0
            ? _store.WriteAsync(db => db.Execute("DELETE FROM rag_unfinished"))
            : throw EdgeNodeException.BadRequest("The document holds no text."));
    }
}
