using EdgeNode.Core.Storage;
using EdgeNode.Services.Files;

namespace EdgeNode.Nexus.Content;

/// <param name="Name">Why the block is kept; see <see cref="PinNames"/>.</param>
public sealed record Pin(string Name, Cid Cid, long Size);

/// <summary>
/// The blocks that any Nexus peer may fetch. They lie in the node's blob store, under its quota but apart from the community's files,
/// and each stays for as long as some name pins it.
/// </summary>
public sealed partial class PinStore : IDisposable
{
    private const string Schema = """
        CREATE TABLE nexus_pins (name TEXT NOT NULL UNIQUE, cid TEXT NOT NULL, size INTEGER NOT NULL);
        CREATE INDEX nexus_pins_by_cid ON nexus_pins (cid);
        """;

    private readonly BlockStore _blocks;
    private readonly Store _store;
    private readonly SemaphoreSlim _turn = new(1);

    private PinStore(BlockStore blocks, Store store)
    {
        _blocks = blocks;
        _store = store;
    }

    public event Action<Cid>? Added;

    public static PinStore Open(Store store, BlockStore blocks)
    {
        Migrate(store);
        return new PinStore(blocks, store);
    }

    public bool Has(Cid cid) => _blocks.Has(cid.ToBytes());

    /// <summary>Null also for a block that the card has damaged.</summary>
    public byte[]? Read(Cid cid) => _blocks.Get(cid.ToBytes()) is { } block && Cid.Of(cid.Codec, block) == cid ? block : null;

    public Pin? Find(string name) => List(name).Find(pin => pin.Name == name);

    /// <summary>The pins whose names start so, oldest first.</summary>
    public List<Pin> List(string prefix) => _store.Read(db => db.Query(
        "SELECT name, cid, size FROM nexus_pins WHERE name >= ?1 AND name < ?1 || char(1114111) ORDER BY rowid",
        row => new Pin(row.GetString(0), Cid.TryParse(row.GetString(1))!, row.GetInt64(2)),
        prefix));

    /// <summary>Stores a block under a name, letting go of whatever had that name.</summary>
    /// <exception cref="Core.EdgeNodeException">The block is too large, or the quota or the disk is full.</exception>
    public async Task<Cid> PinAsync(string name, ulong codec, byte[] block)
    {
        var cid = Cid.Of(codec, block);
        await _turn.WaitAsync();
        try
        {
            var before = Find(name)?.Cid;
            if (before == cid && Has(cid))
            {
                return cid;
            }

            await _blocks.PutAsync(cid.ToBytes(), block, pinned: true);
            await _store.WriteAsync(db => db.Execute(
                "INSERT OR REPLACE INTO nexus_pins (name, cid, size) VALUES (?1, ?2, ?3)",
                name, cid.ToString(), block.Length));
            await ReleaseAsync(before is null ? [] : [before]);
        }
        finally
        {
            _turn.Release();
        }

        Added?.Invoke(cid);
        return cid;
    }

    public async Task UnpinAsync(List<Pin> pins)
    {
        if (pins.Count == 0)
        {
            return;
        }

        await _turn.WaitAsync();
        try
        {
            await _store.WriteAsync(db => pins.ForEach(pin => db.Execute("DELETE FROM nexus_pins WHERE name = ?1", pin.Name)));
            await ReleaseAsync(pins.Select(pin => pin.Cid));
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Lets the oldest pins under a prefix go until the rest fit. A pin counts for at least 1 KiB, which bounds their number.</summary>
    public Task TrimAsync(string prefix, long bytes)
    {
        var pins = List(prefix);
        var excess = pins.Sum(Cost) - bytes;
        return UnpinAsync([.. pins.TakeWhile(pin => (excess -= Cost(pin)) + Cost(pin) > 0)]);

        static long Cost(Pin pin) => Math.Max(pin.Size, 1024);
    }

    public void Dispose() => _turn.Dispose();

    private static void Migrate(Store store) => store.Migrate("nexus_pins", Schema);

    private Task ReleaseAsync(IEnumerable<Cid> cids) => Task.WhenAll(
        cids.Where(cid => _store.Read(db => db.Number("SELECT 1 FROM nexus_pins WHERE cid = ?1", cid.ToString())) is null)
            .Select(cid => _blocks.DeleteAsync(cid.ToBytes())));
}
