using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Nexus.Content;

/// <summary>The blocks that this node's user puts, fetches and drops.</summary>
public sealed class UserBlocks
{
    private readonly PinStore _pins;
    private readonly Bitswap _bitswap;
    private readonly NexusRole _role;

    internal UserBlocks(PinStore pins, Bitswap bitswap, NexusRole role)
    {
        _pins = pins;
        _bitswap = bitswap;
        _role = role;
    }

    /// <exception cref="EdgeNodeException">The text is no CID.</exception>
    public static Cid ReadCid(string text) => Cid.TryParse(text.Trim()) ?? throw EdgeNodeException.BadRequest(
        $"'{Printable.Excerpt(text, 80)}' is not a SHA-256 CID. Those start with 'ba' or 'Qm'.");

    public Task<Cid> PutAsync(byte[] block)
    {
        if (_role == NexusRole.Light)
        {
            const string Message = "A light node provides no blocks. Set role = \"full\" under [nexus].";
            throw new EdgeNodeException(ErrorCodes.BadState, Message);
        }

        return _pins.PinAsync(PinNames.User + Cid.Of(Cid.Raw, block), Cid.Raw, block);
    }

    public async Task<byte[]> FetchAsync(Cid cid, CancellationToken cancel) =>
        await _bitswap.FetchAsync(cid, holder: null, cancel) ?? throw EdgeNodeException.NotFound(
            $"No connected agent has {cid}. Connect to one that does with `edgenode nexus connect`.");

    public Task DropAsync(Cid cid)
    {
        var pin = _pins.Find(PinNames.User + cid)
            ?? throw EdgeNodeException.NotFound($"{cid} was not put here. `edgenode nexus pins` lists what was.");
        return _pins.UnpinAsync([pin]);
    }
}
