using EdgeNode.Core.Http;
using EdgeNode.Nexus.Content;

namespace EdgeNode.Daemon.Nexus;

internal sealed class BlockRoutes(OptionalParts optional)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(NexusApi.PutBlock, PutAsync);
        api.Serve(NexusApi.GetBlock, GetAsync);
        api.Serve(NexusApi.Pins, ListPins);
        api.Serve(NexusApi.Unpin, UnpinAsync);
    }

    private static PinnedBlockInfo Describe(Pin pin) => new()
    {
        Cid = pin.Cid.ToString(),
        Size = pin.Size,
        Reason = pin.Name.StartsWith(PinNames.User, StringComparison.Ordinal) ? "put" : pin.Name,
    };

    private async Task<BlockInfo> PutAsync(Nothing request, ApiCall call)
    {
        var blocks = optional.Agent(call).Blocks;
        var block = await call.Http.ReadBodyAsync(Bitswap.MaxBlockSize);
        var cid = await blocks.PutAsync(block);
        return new BlockInfo { Cid = cid.ToString(), Size = block.Length };
    }

    private async Task GetAsync(BlockId request, ApiCall call)
    {
        var cid = UserBlocks.ReadCid(request.Cid);
        var block = await optional.Agent(call).Blocks.FetchAsync(cid, call.Cancel);
        var response = call.Http.Response;
        response.ContentType = "application/octet-stream";
        response.ContentLength = block.Length;
        await response.Body.WriteAsync(block, call.Cancel);
    }

    private IReadOnlyList<PinnedBlockInfo> ListPins(Nothing request, ApiCall call) =>
        [.. optional.Agent(call).Pins.List(string.Empty).Select(Describe)];

    private async Task<BlockId> UnpinAsync(BlockId request, ApiCall call)
    {
        var cid = UserBlocks.ReadCid(request.Cid);
        await optional.Agent(call).Blocks.DropAsync(cid);
        return new BlockId { Cid = cid.ToString() };
    }
}
