using System.CommandLine;
using EdgeNode.Core.Text;
using EdgeNode.Services.Files;

namespace EdgeNode.Cli.Files;

internal static class FileCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Group(kit)];

    /// <summary>Enough of a file's id to name it.</summary>
    public static string ShortId(string id) => Cid.TryParse(id, out var parsed) ? parsed.Hex[..12] : id;

    public static Argument<string> IdArgument() =>
        CommandKit.Argument("CID", "The file's id, or its start as `file list` shows it");

    public static Task<StoredFileInfo> UploadAsync(Invocation run, string path, FileAddRequest request) =>
        UserFiles.UploadAsync(run, path, content => run.Client.UploadAsync(FilesApi.Add, request, content));

    private static Command Group(CommandKit kit)
    {
        Command[] commands =
        [
            Add(kit),
            FetchCommands.Get(kit),
            List(kit),
            FetchCommands.Pin(kit),
            Change(kit, FilesApi.Unpin, "unpin", "Let a file be dropped when room is needed", "Unpinned"),
            Change(kit, FilesApi.Remove, "remove", "Delete this node's copy of a file", "Removed"),
            Put(kit),
            Advertise(kit),
            Collect(kit),
        ];
        return CommandKit.Group("file", "Share files with the community", commands).Under(Heading.Sharing);
    }

    private static Command Add(CommandKit kit)
    {
        var path = CommandKit.Argument("PATH", "A file, or - for standard input");
        var name = CommandKit.Option<string?>("--name", "NAME", "What others see it called");
        var hidden = CommandKit.Flag("--private", "Let only the nodes that it is sent to read it");
        Task RunAsync(Invocation run) => AddAsync(run, run.Get(path), run.Get(name), run.Get(hidden));
        return kit.Command("add", "Store a file, pin it and share it", [path, name, hidden], RunAsync)
            .WithExamples("edgenode file add manual.pdf", "edgenode file add keys.txt --private");
    }

    private static async Task AddAsync(Invocation run, string path, string? name, bool hidden)
    {
        var request = new FileAddRequest { Name = name ?? UserFiles.NameOf(path), Private = hidden };
        var file = await UploadAsync(run, path, request);
        run.Print(file, file.Cid);
        if (hidden && file.Shared)
        {
            run.Note(
                "This content was already shared from here, and still is. "
                + "To make it private, remove it and add it again.");
        }
    }

    private static Command List(CommandKit kit)
    {
        var node = CommandKit.Option<string?>("--node", "NODE", "List only what that member holds right now");
        Task RunAsync(Invocation run) => ListAsync(run, run.Get(node));
        return kit.Command("list", "List this node's files and those that members share", [node], RunAsync)
            .WithExamples("edgenode file list", "edgenode file list --node study");
    }

    private static async Task ListAsync(Invocation run, string? node) => run.PrintTable(
        await run.Client.CallAsync(FilesApi.List, new FileListRequest { Node = node }),
        "No files yet. Share one with `edgenode file add PATH`.",
        new("ID", file => ShortId(file.Cid)),
        new("SIZE", file => file.SizeBytes is { } size ? Human.Size(size) : null),
        new("HERE", DescribeCopy),
        new("HOLDERS", file => file.Holders is { Count: > 0 } names ? string.Join(", ", names) : null),
        new("NAME", file => file.Name));

    private static string? DescribeCopy(KnownFileInfo file)
    {
        if (file.Here != true)
        {
            return null;
        }

        var state = file switch
        {
            { Complete: false } => "partial",
            { Pinned: true } => "pinned",
            _ => "cached",
        };
        return file.Shared == true ? state : $"{state}, private";
    }

    private static Command Change(
        CommandKit kit, Operation<FileRequest, FileAnswer> operation, string verb, string description, string done)
    {
        var id = IdArgument();
        async Task RunAsync(Invocation run)
        {
            var file = await run.Client.CallAsync(operation, new FileRequest { Cid = run.Get(id) });
            run.Print(file, $"{done} {file.Cid}.");
        }

        return kit.Command(verb, description, [id], RunAsync).WithExamples($"edgenode file {verb} 3fa85f6457b2");
    }

    private static Command Put(CommandKit kit)
    {
        const string Description =
            "Have another node fetch a file and pin it; for its owner's devices and trusted members";
        var id = IdArgument();
        var node = CommandKit.Argument("NODE", "The member that is to keep it");
        async Task RunAsync(Invocation run)
        {
            var request = new FilePutRequest { Cid = run.Get(id), Node = run.Get(node) };
            var file = await run.Client.CallAsync(FilesApi.Put, request);
            run.Print(file, $"{request.Node} now keeps {file.Cid}.");
        }

        return kit.Command("put", Description, [id, node], RunAsync)
            .WithExamples("edgenode file put 3fa85f6457b2 study");
    }

    private static Command Advertise(CommandKit kit)
    {
        const string Description = "Tell a node of every shared file here, the unpinned ones too";
        var node = CommandKit.Argument("NODE", "The member to tell");
        async Task RunAsync(Invocation run)
        {
            var request = new FileAdvertiseRequest { Node = run.Get(node) };
            var answer = await run.Client.CallAsync(FilesApi.Advertise, request);
            run.Print(answer, $"Files that {request.Node} noted: {answer.Recorded}.");
        }

        return kit.Command("advertise", Description, [node], RunAsync).WithExamples("edgenode file advertise study");
    }

    private static Command Collect(CommandKit kit) =>
        kit.Command("collect", "Drop every file that is not pinned", [], CollectAsync)
            .WithExamples("edgenode file collect");

    private static async Task CollectAsync(Invocation run)
    {
        var collected = await run.Client.CallAsync(FilesApi.Collect);
        var usage = await run.Client.CallAsync(FilesApi.Usage);
        run.Print(
            new CollectReport(usage.UsedBytes, usage.QuotaBytes, collected.FreedBytes),
            $"Freed {Human.Size(collected.FreedBytes)}. "
            + $"Files now take {Human.Size(usage.UsedBytes)} of {Human.Size(usage.QuotaBytes)}.");
    }
}
