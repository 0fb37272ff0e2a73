using System.CommandLine;
using System.Text;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Cli.Community;

internal static class RootCommands
{
    private const int MaxKeyFileBytes = 16 * 1024;

    public static IEnumerable<Command> All(CommandKit kit) =>
    [
        CommandKit.Group("root", "Save or bring back the community's root key", Export(kit), Import(kit))
            .Under(Heading.Community),
        new RecoverCommand().Create(kit),
    ];

    public static Argument<string> SavedFile() => CommandKit.Argument("FILE", "What `edgenode root export` wrote");

    public static string ReadKey(string path) => UserFiles.ReadText(path, MaxKeyFileBytes);

    private static Command Export(CommandKit kit)
    {
        var file = CommandKit.Argument("FILE", "Where to save it; keep it away from this machine");
        var remove = CommandKit.Flag("--remove", "Then erase the key from this node");
        Task RunAsync(Invocation run) => ExportAsync(run, run.Get(file), run.Get(remove));
        return kit.Command("export", "Save the root key to a file", [file, remove], RunAsync)
            .WithExamples("edgenode root export /media/usb/root.key --remove");
    }

    private static async Task ExportAsync(Invocation run, string path, bool remove)
    {
        CheckPlace(path);
        var exported = await run.Client.CallAsync(CommunityApi.ExportRoot);
        Save(path, exported.File);

        // The node forgets the key, or stops reminding, only once the file reads back.
        if (!Holds(path, exported.File))
        {
            throw new IOException($"{path} does not read back as it was written. Try another disk.");
        }

        var held = await run.Client.CallAsync(CommunityApi.RootSaved, new RootSavedRequest { Remove = remove });
        var onNode = remove ? "no longer on this node" : "still on this node";
        run.Print(
            new RootExportResult(held.Community, held.RootKey, Path.GetFullPath(path)),
            $"The root key is in {path}, and {onNode}. Whoever has it rules the community.");
    }

    private static void CheckPlace(string path)
    {
        if (path is "-" or "")
        {
            throw new UsageException("Name a file: the node counts the key as saved only once it has been read back.");
        }

        if (Path.GetDirectoryName(Path.GetFullPath(path)) is { } folder && !Directory.Exists(folder))
        {
            throw EdgeNodeException.NotFound($"There is no folder {folder}.");
        }

        AtomicFile.RequirePlainFile(path);
    }

    private static void Save(string path, string exported)
    {
        var isFree = !Path.Exists(path) || (File.Exists(path) && new FileInfo(path).Length == 0);
        if (isFree)
        {
            AtomicFile.Write(path, Encoding.UTF8.GetBytes(exported));
        }
        else if (!Holds(path, exported))
        {
            throw EdgeNodeException.BadRequest($"{path} already exists, and is not this key. Choose another name.");
        }
    }

    /// <summary>Whether the file has the same key, whichever node saved it there.</summary>
    private static bool Holds(string path, string exported)
    {
        if (!File.Exists(path))
        {
            return false;
        }

        try
        {
            var saved = RootFile.Parse(ReadKey(path));
            return saved.Seed.AsSpan().SequenceEqual(RootFile.Parse(exported).Seed);
        }
        catch (EdgeNodeException)
        {
            return false;
        }
    }

    private static Command Import(CommandKit kit)
    {
        var file = SavedFile();
        Task RunAsync(Invocation run) => ImportAsync(run, run.Get(file));
        return kit.Command("import", "Put the root key back on this node", [file], RunAsync)
            .WithExamples("edgenode root import /media/usb/root.key");
    }

    private static async Task ImportAsync(Invocation run, string path)
    {
        var held = await run.Client.CallAsync(CommunityApi.ImportRoot, new RootKeyFile { File = ReadKey(path) });
        run.Print(held, "This node has the root key. `edgenode root export FILE --remove` takes it off again.");
    }
}
