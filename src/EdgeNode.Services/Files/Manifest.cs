using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Blake3;
using EdgeNode.Core;
using EdgeNode.Core.Json;

namespace EdgeNode.Services.Files;

/// <summary>A file's size and the hashes of its chunks in order. The file's id is the hash of this list, so it vouches for every byte.</summary>
public sealed class Manifest
{
    public const int ChunkBytes = 256 * 1024;
    public const long MaxFileBytes = 16L * 1024 * 1024 * 1024;

    public Manifest(long size, IReadOnlyList<Cid> chunks)
    {
        if (chunks.Count != CountChunks(size))
        {
            throw EdgeNodeException.BadRequest($"A file of {size} bytes has {CountChunks(size)} chunks, but its manifest lists {chunks.Count}.");
        }

        (Size, Chunks) = (size, chunks);
        Id = HashInOrder();
    }

    public Cid Id { get; }

    public long Size { get; }

    public IReadOnlyList<Cid> Chunks { get; }

    /// <summary>The id that HearthNet's own store gives the file. It ignores the order of the chunks, so it is only ever an alias.</summary>
    public Cid UnorderedId =>
        Cid.Of(Encoding.ASCII.GetBytes(string.Join('\n', Chunks.Select(chunk => chunk.ToString()).Order(StringComparer.Ordinal))));

    /// <summary>An empty file has one empty chunk.</summary>
    public static int CountChunks(long size) => size is >= 0 and <= MaxFileBytes
        ? (int)Math.Max(1, (size + ChunkBytes - 1) / ChunkBytes)
        : throw EdgeNodeException.BadRequest($"A file may have up to {ByteSize.Format(MaxFileBytes)}. Split it first.");

    /// <summary>Reads the contract's form, and checks it against the id that it claims.</summary>
    public static Manifest FromJson(JsonObject json)
    {
        if (json.OptionalInteger("chunk_size_bytes") is not (null or ChunkBytes))
        {
            throw EdgeNodeException.BadRequest($"'chunk_size_bytes' must be {ChunkBytes}.");
        }

        var chunks = json.Array("chunks").Select((chunk, position) =>
            (chunk.OptionalInteger("i") ?? chunk.OptionalInteger("index") ?? position) == position
                ? Cid.Parse(chunk.AsText() ?? chunk.Text("cid"))
                : throw EdgeNodeException.BadRequest("'chunks' must be in order, starting at 0."));
        var manifest = new Manifest(json.Integer("size_bytes"), [.. chunks]);
        var claimed = Cid.Parse(json.Text("cid"));
        return claimed == manifest.Id || claimed == manifest.UnorderedId
            ? manifest
            : throw EdgeNodeException.BadRequest($"The manifest does not hash to its 'cid'; its chunks make {manifest.Id}.");
    }

    public static long OffsetOf(int chunk) => (long)chunk * ChunkBytes;

    public int LengthOf(int chunk) => (int)Math.Min(ChunkBytes, Size - OffsetOf(chunk));

    public bool Matches(int chunk, ReadOnlySpan<byte> content) =>
        (uint)chunk < Chunks.Count && content.Length == LengthOf(chunk) && Cid.Of(content) == Chunks[chunk];

    public JsonObject ToJson() => new()
    {
        ["cid"] = Id.ToString(),
        ["size_bytes"] = Size,
        ["chunk_size_bytes"] = ChunkBytes,
        ["chunks"] = Chunks.Index().ToJsonArray(chunk => new JsonObject { ["i"] = chunk.Index, ["cid"] = chunk.Item.ToString() }),
    };

    /// <summary>Canonical JSON, written piece by piece because the list of a large file runs to megabytes.</summary>
    private Cid HashInOrder()
    {
        using var hasher = Hasher.New();
        void Add(FormattableString text) => hasher.Update(Encoding.ASCII.GetBytes(text.ToString(CultureInfo.InvariantCulture)));

        Add($"{{\"chunk_size_bytes\":{ChunkBytes},\"chunks\":[");
        for (var i = 0; i < Chunks.Count; i++)
        {
            Add($"{(i == 0 ? null : ",")}{{\"cid\":\"{Chunks[i]}\",\"size_bytes\":{LengthOf(i)}}}");
        }

        Add($"],\"size_bytes\":{Size}}}");
        return new Cid(hasher.Finalize().AsSpan());
    }
}
