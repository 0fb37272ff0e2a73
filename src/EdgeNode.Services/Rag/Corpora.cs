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

/// <summary>The named sets of documents on this node. A document is indexed whole or not at all, and its former version stays until then.</summary>
public sealed partial class Corpora
{
    public const int MaxCorpora = 64;

    private const string Prefix = "rag/";
    private const int MaxTitleLength = 200;
    private const int PassagesPerWrite = 200;

    private readonly Store _store;
    private readonly BlobStore _blobs;
    private readonly DocumentReader _reader;
    private readonly Turns<bool> _turns = new();

    private Corpora(Store store, BlobStore blobs, DocumentReader reader)
    {
        _store = store;
        _blobs = blobs;
        _reader = reader;
    }

    /// <summary>Migrates the index, and drops the document that a stop left half indexed.</summary>
    public static Corpora Open(Store store, BlobStore blobs)
    {
        Prepare(store);
        return new Corpora(store, blobs, new DocumentReader(blobs));
    }

    private static void Prepare(Store store)
    {
        SearchIndex.Migrate(store);
        store.Migrate("rag", "CREATE TABLE rag_unfinished (collection TEXT NOT NULL, key TEXT NOT NULL)");
        try
        {
            if (store.Read(db => db.Number("SELECT 1 FROM rag_unfinished")) is not null)
            {
                store.Write(DropUnfinished);
            }

            ComposeNames(store);
        }
        catch (EdgeNodeException)
        {
            // A node on a full disk still starts. The next document that is added clears what is unfinished.
        }
    }

    /// <summary>Release 0.1.0 took a name in Hangul's single letters, which <see cref="Name"/> now composes.</summary>
    private static void ComposeNames(Store store)
    {
        var collections = store.Read(SearchIndex.Collections);
        foreach (var stored in collections)
        {
            var composed = Core.Text.Names.Compose(stored);
            if (collections.Contains(composed))
            {
                continue;
            }

            store.Write(db =>
            {
                db.Execute("UPDATE OR IGNORE search_collections SET name = ?2 WHERE name = ?1", stored, composed);
                db.Execute(
                    "UPDATE OR IGNORE file_claims SET corpus = ?2 WHERE corpus = ?1",
                    stored[Prefix.Length..], composed[Prefix.Length..]);
            });
        }
    }

    /// <summary>A document came or went.</summary>
    public event Action? Changed;

    public List<string> Names => [.. _store.Read(SearchIndex.Collections).Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)).Select(name => name[Prefix.Length..])];

    public static string CollectionOf(string corpus) => Prefix + corpus;

    /// <summary>A name as people type it, in the one spelling that nodes use.</summary>
    public static string Name(string typed)
    {
        var name = Core.Text.Names.Compose(typed.Trim()).ToLowerInvariant();
        var wellSpelt = name.All(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.');
        if (name.Length is 0 or > Limits.NameLength || !wellSpelt)
        {
            throw EdgeNodeException.BadRequest(
                $"'{Printable.Excerpt(typed)}' cannot name a corpus. "
                + $"Use up to {Limits.NameLength} letters, digits, hyphens, dots and underscores.");
        }

        return name;
    }

    public List<IndexedDocument> Documents(string corpus) => _store.Read(db => SearchIndex.Documents(db, CollectionOf(corpus)));

    /// <summary>A token is taken as four characters, as no model's tokenizer is involved.</summary>
    public long EstimateTokens(string corpus, IndexedDocument document) =>
        (_store.Read(db => SearchIndex.CountCharacters(db, CollectionOf(corpus), document.Key)) + 3) / 4;

    /// <param name="replace">Removes the documents that came from a file of the same name, once this one is in.</param>
    public Task<Ingested> IngestAsync(string corpus, StoredFile file, DocumentLabel label, bool replace, CancellationToken cancel) =>
        IngestAsync(corpus, file, label, replace, claimant: null, cancel);

    /// <param name="claimant">The neighbour whose share the file and its index must fit; null for the owner.</param>
    public async Task<Ingested> IngestAsync(
        string corpus, StoredFile file, DocumentLabel label, bool replace, Claimant? claimant, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        CheckRoomForName(corpus, claimant);
        var collection = CollectionOf(corpus);
        var read = await _reader.ReadAsync(file, label.Encoding, label.Language, cancel);
        var document = Describe(file, label, read);
        var before = _store.Read(db => SearchIndex.Find(db, collection, document.Key));
        var sameLabel = before?.Title == document.Title && JsonNode.DeepEquals(before.Metadata, document.Metadata);
        var duplicate = sameLabel || (before is not null && !_store.Read(db => MayChange(db, corpus, file.Id, claimant)));

        // The index takes about twice the text; this refuses a document that would fill the card.
        var indexBytes = 2 * TextBytes(file, read);
        var claim = _store.Read(db => ClaimToMake(db, corpus, file.Id, claimant, exists: before is not null));
        if (claim is not null && !_store.Read(db => _blobs.Claims.Admits(db, claim.Claimant, indexBytes)))
        {
            throw _blobs.Claims.OverShare(claim.Claimant, indexBytes);
        }

        try
        {
            using var room = duplicate ? null : await _blobs.Quota.ReserveAsync(indexBytes, mayDropFiles: false);
            await (duplicate ? Task.CompletedTask : DraftAsync(collection, document, read.Passages, cancel));
            if (await _blobs.TryPinAsync(file.Id, claimant) is null)
            {
                throw FileCatalog.Collected(file.Id);
            }

            await _store.WriteAsync(db =>
            {
                if (!duplicate)
                {
                    SearchIndex.Publish(db, collection, document.Key);
                    db.Execute("DELETE FROM rag_unfinished");
                }

                if (claimant is null)
                {
                    Claims.RemoveAll(db, file.Id, corpus);
                }
                else if (claim is not null)
                {
                    Claims.Add(db, claim, indexBytes);
                }

                if (replace)
                {
                    RemoveNamesakes(db, corpus, file, claimant);
                }
            });
        }
        catch
        {
            await DropUnfinishedAsync();
            throw;
        }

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

        await DropUnfinishedAsync();
        foreach (var key in keys)
        {
            await _store.ReclaimAsync(db =>
            {
                SearchIndex.Withdraw(db, CollectionOf(corpus), key);
                NoteUnfinished(db, CollectionOf(corpus), SearchIndex.DraftKey(key));
                RemoveDocument(db, corpus, Cid.Parse(key));
                DropUnfinishedPiece(db);
            });
            await DropUnfinishedAsync();
        }

        Changed?.Invoke();
        return keys.Count;
    }

    /// <summary>Ends a neighbour's claim to a document, and removes the document if it was indexed for nobody else.</summary>
    internal async Task ReleaseAsync(Claim claim, CancellationToken cancel)
    {
        using var turn = await _turns.TakeAsync(true, cancel);
        await _store.WriteAsync(db =>
        {
            if (Claims.On(db, claim.File, claim.Corpus) is [var only] && only == claim.Claimant)
            {
                RemoveDocument(db, claim.Corpus, claim.File);
            }

            Claims.Remove(db, claim);
        });
        Changed?.Invoke();
    }

    /// <returns>Null when nothing more is to be charged, as for a document that the owner has there already.</returns>
    private static Claim? ClaimToMake(Db db, string corpus, Cid file, Claimant? claimant, bool exists)
    {
        var claimants = Claims.On(db, file, corpus);
        var isOwners = exists && claimants.Count == 0;
        return claimant is null || isOwners || claimants.Contains(claimant) ? null : new Claim(claimant, file, corpus);
    }

    /// <summary>A neighbour relabels or replaces only a document that is kept for it alone.</summary>
    private static bool MayChange(Db db, string corpus, Cid document, Claimant? claimant) =>
        claimant is null || (Claims.On(db, document, corpus) is [var only] && only == claimant);

    /// <summary>A PDF is compressed, so it can hold far more text than its size says.</summary>
    internal static long TextBytes(StoredFile file, Document read)
    {
        var unpacked = 0L;
        foreach (var passage in read.Format == "pdf" ? read.Passages : [])
        {
            unpacked += System.Text.Encoding.UTF8.GetByteCount(passage.Text);
        }

        return Math.Min(Math.Max(file.Size, unpacked), DocumentReader.MaxTextBytes);
    }

    private static void RemoveNamesakes(Db db, string corpus, StoredFile file, Claimant? claimant)
    {
        if (file.Name == "")
        {
            return;
        }

        var name = Core.Text.Names.Compose(file.Name);
        var namesakes = SearchIndex.Documents(db, CollectionOf(corpus))
            .FindAll(other => other.Key != file.Id.ToString())
            .FindAll(other => Core.Text.Names.Compose(other.Metadata["file_name"].AsText() ?? "") == name);
        namesakes.RemoveAll(other => !MayChange(db, corpus, Cid.Parse(other.Key), claimant));
        namesakes.ForEach(other => RemoveDocument(db, corpus, Cid.Parse(other.Key)));
    }

    private static void RemoveDocument(Db db, string corpus, Cid document)
    {
        Remove(db, CollectionOf(corpus), document.ToString());
        Claims.RemoveAll(db, document, corpus);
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

    private static void NoteUnfinished(Db db, string collection, string key) =>
        db.Execute("INSERT INTO rag_unfinished (collection, key) VALUES (?1, ?2)", collection, key);

    /// <returns>False when nothing was left.</returns>
    private static bool DropUnfinishedPiece(Db db)
    {
        // With their vectors, these come to about 1 MiB.
        const int PassagesPerPiece = 500;
        if (db.First("SELECT collection, key FROM rag_unfinished", row => new[] { row.GetString(0), row.GetString(1) }) is not [var collection, var key])
        {
            return false;
        }

        if (SearchIndex.Find(db, collection, key)?.Passages > PassagesPerPiece)
        {
            SearchIndex.Shorten(db, collection, key, PassagesPerPiece);
            return true;
        }

        Remove(db, collection, key);
        db.Execute("DELETE FROM rag_unfinished WHERE collection = ?1 AND key = ?2", collection, key);
        return true;
    }

    /// <summary>In pieces, each of which fits on a full disk.</summary>
    private async Task DropUnfinishedAsync()
    {
        while (await _store.ReclaimAsync(DropUnfinishedPiece))
        {
        }
    }

    private static void DropUnfinished(Db db) =>
        db.Query("DELETE FROM rag_unfinished RETURNING collection, key", row => (row.GetString(0), row.GetString(1)))
            .ForEach(unfinished => Remove(db, unfinished.Item1, unfinished.Item2));

    /// <summary>The names are shared out as the bytes are. A neighbour holds those of the corpora in which it has documents.</summary>
    private void CheckRoomForName(string corpus, Claimant? claimant)
    {
        var names = Names;
        if (names.Contains(corpus))
        {
            return;
        }

        if (names.Count >= MaxCorpora)
        {
            throw EdgeNodeException.OverCapacity(
                $"A node holds up to {MaxCorpora} corpora, and {_blobs.NodeName} has that many. Remove one with `edgenode rag remove`.");
        }

        if (claimant is null)
        {
            return;
        }

        var held = _blobs.Claims.Of(claimant).Select(claim => claim.Corpus).Distinct().Count(name => name != "");
        if (!new FairShare(MaxCorpora, _blobs.CountClaimants() + 1).Admits(held, names.Count, 1))
        {
            throw EdgeNodeException.OverCapacity(
                $"{_blobs.NodeName} keeps its remaining corpora for its owner and other members. Add the document to a corpus that it has.");
        }
    }

    /// <summary>Indexes a document unseen, over several writes. Until it is published, the next start or the next draft drops it.</summary>
    private async Task DraftAsync(string collection, IndexedDocument document, IEnumerable<Passage> passages, CancellationToken cancel)
    {
        var draft = document with { Key = SearchIndex.DraftKey(document.Key) };
        var count = 0;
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
                    SearchIndex.Begin(db, collection, draft);
                    NoteUnfinished(db, collection, draft.Key);
                }

                SearchIndex.Append(db, collection, draft.Key, batch);
            });
        }

        if (count == 0)
        {
            throw EdgeNodeException.BadRequest("The document holds no text.");
        }
    }
}
