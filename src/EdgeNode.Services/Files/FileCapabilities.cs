using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Lifetime;
using EdgeNode.Services.Files.Transfer;

namespace EdgeNode.Services.Files;

/// <summary>The contract's <c>file.*</c> (sections 4.7 to 4.10). A file that the caller may not read looks like one that is not here.</summary>
public sealed partial class FileCapabilities : IPart
{
    public const int MaxListed = 5000;
    public const int MaxAdvertised = 1000;

    public static readonly CapabilityDescriptor Read = new("file.read", Trust.Member)
    {
        Description = "Read a chunk, or stream a whole file",
        Effect = CapabilityEffect.Read,
        InputSchema = """{"type":"object","required":["cid"],"properties":{"cid":{"type":"string"}}}""",
        StreamSchema = """{"type":"object"}""",
        Idempotent = true,
        MaxConcurrent = 4,
        Timeout = TimeSpan.FromHours(6),
    };

    public static readonly CapabilityDescriptor List = new("file.list", Trust.Member)
    {
        Description = "The files that this node holds",
        Effect = CapabilityEffect.Read,
        InputSchema = """{"type":"object","properties":{"prefix":{"type":"string"}}}""",
        Idempotent = true,
    };

    public static readonly CapabilityDescriptor Advertise = new("file.advertise", Trust.Member)
    {
        Description = "Tell this node which files the caller holds",
        InputSchema = """{"type":"object","required":["cids"],"properties":{"cids":{"type":"array","maxItems":1000,"items":{"type":"string"}}}}""",
    };

    public static readonly CapabilityDescriptor Put = new("file.put", Trust.Trusted)
    {
        Description = "Have this node keep a copy of a file",
        InputSchema = """
            {"type":"object","properties":{"manifest":{"type":"object"},"cid":{"type":"string"},"i":{"type":"integer","minimum":0},
             "data_b64":{"type":"string"},"filename":{"type":"string"}}}
            """,
        StreamSchema = """{"type":"object"}""",
        MaxConcurrent = 4,
        Timeout = TimeSpan.FromHours(6),
    };

    private readonly CapabilityRegistry _registry;
    private readonly BlobStore _blobs;
    private readonly FileFetcher _fetcher;
    private readonly Holders _holders;
    private readonly Uploads _uploads;

    internal FileCapabilities(
        CapabilityRegistry registry, BlobStore blobs, FileFetcher fetcher, Holders holders, Uploads uploads)
    {
        _registry = registry;
        _blobs = blobs;
        _fetcher = fetcher;
        _holders = holders;
        _uploads = uploads;
    }

    public void Attach()
    {
        _registry.Register(Read, ReadAsync);
        _registry.Register(Put, PutAsync);
        _registry.Register(List, (call, _) => Task.FromResult(ListFiles(call)));
        _registry.Register(Advertise, (call, _) => Task.FromResult(RecordHolder(call)));
    }

    /// <summary>The contract leaves the alphabet open, so both are read, with or without padding.</summary>
    private static byte[] Decode(string base64)
    {
        var text = base64.Trim().Replace('-', '+').Replace('_', '/').TrimEnd('=');
        var bytes = new byte[text.Length];
        return Convert.TryFromBase64String(text.PadRight((text.Length + 3) / 4 * 4, '='), bytes, out var length)
            ? bytes[..length]
            : throw EdgeNodeException.BadRequest("'data_b64' must be base64.");
    }

    private CallResult RecordHolder(Call call)
    {
        var ids = call.Input.Array("cids").Select(id => Cid.Parse(id.AsText()!)).Distinct().ToList();
        if (call.Caller is not { IsGuest: false, Id: { } holder })
        {
            throw EdgeNodeException.Unauthorized("Only a member can be a holder.");
        }

        _holders.Hear(holder, ids);
        return new CallResult(new JsonObject { ["recorded"] = ids.Count });
    }

    private CallResult ListFiles(Call call)
    {
        var prefix = Cid.WithoutPrefix(call.Input.OptionalText("prefix") ?? "");
        var files = _blobs.Catalog.All().FindAll(file =>
            file.Complete && file.Id.Hex.StartsWith(prefix, StringComparison.OrdinalIgnoreCase) && _blobs.Catalog.MayRead(file, call.Caller));
        return new CallResult(
            new JsonObject { ["cids"] = files.Take(MaxListed).ToJsonArray(file => file.Id.ToString()) },
            new JsonObject { ["truncated"] = files.Count > MaxListed });
    }

    private async Task<CallResult> ReadAsync(Call call, CancellationToken cancel)
    {
        var id = Cid.Parse(call.Input.Text("cid"));
        bool Readable(StoredFile? file) => file is { Complete: true } && _blobs.Catalog.MayRead(file, call.Caller);

        var (file, index) = _blobs.Catalog.FindChunk(id).Find(place => Readable(place.File));
        var whole = file is null;
        file ??= _blobs.Catalog.FindByAnyId(id);
        using var blob = (Readable(file) ? await _blobs.OpenAsync(file!.Id) : null) ?? throw EdgeNodeException.NotFound($"This node does not hold {id}.");
        var buffer = new byte[blob.Manifest.LengthOf(0)];
        if (!whole)
        {
            return new CallResult(await ChunkAsync(blob, index, buffer));
        }

        if (!call.Streaming)
        {
            return new CallResult(blob.Manifest.ToJson());
        }

        await call.EmitAsync("manifest", blob.Manifest.ToJson());
        for (var i = 0; i < blob.Manifest.Chunks.Count; i++)
        {
            await call.EmitAsync("chunk", await ChunkAsync(blob, i, buffer));
        }

        return new CallResult(null, new JsonObject { ["chunks"] = blob.Manifest.Chunks.Count });
    }

    private async Task<JsonObject> ChunkAsync(Blob blob, int index, byte[] buffer)
    {
        var content = await _blobs.ReadAsync(blob, index, buffer) ?? throw BlobStore.Damaged(blob.Manifest.Id);
        return new JsonObject
        {
            ["i"] = index,
            ["cid"] = blob.Manifest.Chunks[index].ToString(),
            ["size_bytes"] = content.Length,
            ["data_b64"] = Convert.ToBase64String(content.Span),
        };
    }

    /// <summary>A client cannot send frames once an HTTP reply has begun, so the manifest and each chunk are calls of their own.</summary>
    private async Task<CallResult> PutAsync(Call call, CancellationToken cancel)
    {
        static CallResult Reply(Cid id, int lacking) => new(new JsonObject { ["cid"] = id.ToString(), ["complete"] = lacking == 0, ["lacking"] = lacking });

        var (input, name) = (call.Input, call.Input.OptionalText("filename"));
        var claimant = Claimant.Of(call.Caller);
        if (input.OptionalObject("manifest") is { } offered)
        {
            var manifest = Manifest.FromJson(offered);
            RefuseIfPrivate(manifest.Id, call.Caller);
            var needed = await _uploads.OfferAsync(manifest, name, claimant, cancel);
            await call.EmitAsync("ready", new JsonObject { ["needed"] = needed.ToJsonArray(i => i) });
            var reply = Reply(manifest.Id, needed.Length);
            reply.Output!["needed"] = needed.ToJsonArray(i => i);
            return reply;
        }

        var data = input.OptionalText("data_b64") is { } base64 ? Decode(base64) : null;
        if (input.OptionalText("cid") is not { } named)
        {
            var content = data ?? throw EdgeNodeException.BadRequest("'input' needs a 'manifest', a 'cid' or 'data_b64'.");
            return Reply((await _blobs.AddForAsync(claimant, content, name, cancel)).Id, 0);
        }

        var id = Cid.Parse(named);
        RefuseIfPrivate(id, call.Caller);
        if (data is not null)
        {
            var partial = _blobs.Catalog.FindByAnyId(id) ?? throw EdgeNodeException.NotFound($"Send the 'manifest' of {id} before its chunks.");
            return Reply(partial.Id, partial.Complete ? 0 : await _uploads.PutAsync(partial, input.Integer("i"), data, claimant, cancel));
        }

        var holder = call.Caller is { IsGuest: false, IsSelf: false } ? call.Caller.Id : null;
        var file = await _fetcher.PinAsync(id, holder, claimant, cancel: cancel);
        return Reply(file.Id, 0);
    }

    /// <summary>Knowing a private file's manifest must not be enough to have this node share the content.</summary>
    private void RefuseIfPrivate(Cid id, Caller caller)
    {
        if (_blobs.Catalog.FindByAnyId(id) is { } file && !_blobs.Catalog.MayRead(file, caller))
        {
            throw EdgeNodeException.Unauthorized($"This node does not take {id}.");
        }
    }
}
