using System.CommandLine;
using EdgeNode.Core.Text;

namespace EdgeNode.Cli.Files;

/// <summary>The commands that bring a file to this node.</summary>
internal static class FetchCommands
{
    public static Command Get(CommandKit kit)
    {
        var id = FileCommands.IdArgument();
        var from = FromOption();
        var target = CommandKit.Option<string>("--out", "PATH", "Where to write it, or - for standard output");
        target.Required = true;
        Task RunAsync(Invocation run) =>
            SaveAsync(run, new FileFetchRequest { Cid = run.Get(id), From = run.Get(from) }, run.Get(target)!);
        return kit.Command("get", "Fetch a file from whoever holds it, and save it", [id, target, from], RunAsync)
            .WithExamples("edgenode file get 3fa85f6457b2 --out manual.pdf");
    }

    public static Command Pin(CommandKit kit)
    {
        var id = FileCommands.IdArgument();
        var from = FromOption();
        async Task RunAsync(Invocation run)
        {
            var request = new FileFetchRequest { Cid = run.Get(id), From = run.Get(from), Pin = true };
            var file = await FetchAsync(run, request);
            run.Print(file, $"Pinned {file.Cid}.");
        }

        return kit.Command("pin", "Fetch a file if need be, and keep it on this node", [id, from], RunAsync)
            .WithExamples("edgenode file pin 3fa85f6457b2", "edgenode file pin 3fa85f6457b2 --from study");
    }

    private static Option<string?> FromOption() =>
        CommandKit.Option<string?>("--from", "NODE", "A member that holds it and may not be linked");

    private static async Task SaveAsync(Invocation run, FileFetchRequest request, string path)
    {
        await using var output = UserFiles.Create(run, path);
        var file = await FetchAsync(run, request);
        try
        {
            var content = await run.Client.DownloadAsync(FilesApi.Content, new FileRequest { Cid = file.Cid! });
            await output.DownloadAsync(content);
        }
        catch (Exception e) when (BrokeOff(e))
        {
            // A body that breaks off cannot say why, but asking again does.
            await FetchAsync(run, request);
            throw;
        }

        if (path != "-")
        {
            run.Print(file, $"Saved {Human.Size(file.SizeBytes)} as {path}.");
        }
    }

    private static bool BrokeOff(Exception failure) =>
        failure is ApiException { Code: ApiErrors.Partition } or EdgeNodeException { Code: ErrorCodes.Partition };

    /// <returns>The last line, which is the file.</returns>
    private static async Task<FileFetchInfo> FetchAsync(Invocation run, FileFetchRequest request)
    {
        using var bar = new ProgressBar(run);
        await foreach (var line in run.Client.StreamAsync(FilesApi.Fetch, request))
        {
            if (line.Bytes is not { } bytes)
            {
                return line;
            }

            bar.Show(bytes, line.SizeBytes, line.Sources > 1 ? $"from {line.Sources} nodes" : null);
        }

        throw EdgeNodeException.Unreachable(
            "The node stopped before the file was whole. Ask again, and it carries on.");
    }
}
