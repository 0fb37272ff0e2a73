using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Nexus;

/// <summary>The commands of <c>nexus</c> that deal with blocks.</summary>
internal static class BlockCommands
{
    private const string ExampleCid = "bafkreibm6jg3ux5qumhcn2b3flc3tyu6dmlb4xa7u5bf44yegnrjhc4yeq";

    public static IEnumerable<Command> Subcommands(CommandKit kit) => [Put(kit), Get(kit), Pins(kit), Unpin(kit)];

    private static Argument<string> CidArgument() => CommandKit.Argument("CID", "The block's id");

    private static CliCommand Put(CommandKit kit)
    {
        const string Description = "Store a file as one block, which every peer of the network can fetch";
        var path = CommandKit.Argument("FILE", "At most 2 MiB");
        return kit.Command("put", Description, [path], run => PutAsync(run, run.Get(path)))
            .WithExamples("edgenode nexus put plan.png");
    }

    private static async Task PutAsync(Invocation run, string path)
    {
        await using var file = File.OpenRead(path);
        var block = new byte[BlockInfo.MaxSize + 1];
        var size = await file.ReadAtLeastAsync(block, block.Length, throwOnEndOfStream: false, run.Cancel);
        if (size > BlockInfo.MaxSize)
        {
            throw EdgeNodeException.BadRequest(
                $"{path} is over the limit of 2 MiB for a block. Split it, or share it with `edgenode file add`.");
        }

        var content = new ByteArrayContent(block, 0, size);
        var stored = await run.Client.UploadAsync(NexusApi.PutBlock, Nothing.Value, content);
        run.Print(stored, stored.Cid);
    }

    private static CliCommand Get(CommandKit kit)
    {
        const string Description = "Fetch a block from the connected agents";
        var cid = CidArgument();
        var output = CommandKit.Option<string>("--out", "FILE", "Where to write it");
        output.Required = true;
        return kit.Command("get", Description, [cid, output], run => GetAsync(run, run.Get(cid), run.Get(output)!))
            .WithExamples($"edgenode nexus get {ExampleCid} --out plan.png");
    }

    private static async Task GetAsync(Invocation run, string cid, string path)
    {
        using var response = await run.Client.DownloadAsync(NexusApi.GetBlock, new BlockId { Cid = cid });
        var block = await response.Content.ReadAsByteArrayAsync(run.Cancel);
        await File.WriteAllBytesAsync(path, block, run.Cancel);
        run.Print(new BlockInfo { Cid = cid, Size = block.Length }, $"Wrote {Human.Size(block.Length)} to {path}.");
    }

    private static CliCommand Pins(CommandKit kit) =>
        kit.Command("pins", "List the blocks that this node keeps", [], ListPinsAsync)
            .WithExamples("edgenode nexus pins");

    private static async Task ListPinsAsync(Invocation run) => run.PrintTable(
        await run.Client.CallAsync(NexusApi.Pins),
        "No block is kept.",
        new("CID", pin => pin.Cid),
        new("SIZE", pin => Human.Size(pin.Size)),
        new("REASON", pin => pin.Reason));

    private static CliCommand Unpin(CommandKit kit)
    {
        var cid = CidArgument();
        return kit.Command("unpin", "Drop a block that was put here", [cid], run => UnpinAsync(run, run.Get(cid)))
            .WithExamples($"edgenode nexus unpin {ExampleCid}");
    }

    private static async Task UnpinAsync(Invocation run, string cid)
    {
        var dropped = await run.Client.CallAsync(NexusApi.Unpin, new BlockId { Cid = cid });
        run.Print(dropped, "Dropped. Peers that fetched it keep their copies.");
    }
}
