using System.CommandLine;
using System.Text;
using EdgeNode.Community.Members;
using EdgeNode.Core.Storage;

namespace EdgeNode.Cli.Community;

internal static class RootCommands
{
    public static IEnumerable<Command> All(CommandKit kit) =>
        [CommandKit.Group("root", "Save or bring back the community's root key", Export(kit), Import(kit)), Recover(kit)];

    private static string ReadKey(string path) => UserFiles.ReadText(path, 16 * 1024);

    /// <summary>Whether the file has the same key, whichever node saved it there.</summary>
    private static bool Holds(string path, string exported)
    {
        try
        {
            return File.Exists(path) && RootFile.Parse(ReadKey(path)).Seed.AsSpan().SequenceEqual(RootFile.Parse(exported).Seed);
        }
        catch (EdgeNodeException)
        {
            return false;
        }
    }

    private static Argument<string> SavedFile() => CommandKit.Argument("FILE", "What `edgenode root export` wrote");

    private static Command Export(CommandKit kit)
    {
        var file = CommandKit.Argument("FILE", "Where to save it; keep it away from this machine");
        var remove = CommandKit.Flag("--remove", "Then erase the key from this node");
        return kit.Command("export", "Save the root key to a file", [file, remove], async run =>
        {
            var path = run.Get(file) is "-" or "" ? throw new UsageException("Name a file: the node counts the key as saved only once it has been read back.") : run.Get(file);
            if (Path.GetDirectoryName(Path.GetFullPath(path)) is { } folder && !Directory.Exists(folder))
            {
                throw EdgeNodeException.NotFound($"There is no folder {folder}.");
            }

            AtomicFile.RequirePlainFile(path);
            var text = (await run.Node.PostAsync("/v1/root/export")).Text("file");
            if (!Path.Exists(path) || (File.Exists(path) && new FileInfo(path).Length == 0))
            {
                AtomicFile.Write(path, Encoding.UTF8.GetBytes(text));
            }
            else if (!Holds(path, text))
            {
                throw EdgeNodeException.BadRequest($"{path} already exists, and is not this key. Choose another name.");
            }

            // The node forgets the key, or stops reminding, only once the file reads back.
            var held = Holds(path, text)
                ? await run.Node.PostAsync("/v1/root/saved", new JsonObject { ["remove"] = run.Get(remove) })
                : throw new IOException($"{path} does not read back as it was written. Try another disk.");
            held["file"] = Path.GetFullPath(path);
            run.Print(held, () => $"The root key is in {path}{(run.Get(remove) ? ", and no longer on this node" : ", and still on this node")}. Whoever has it rules the community.");
        });
    }

    private static Command Import(CommandKit kit)
    {
        var file = SavedFile();
        return kit.Command("import", "Put the root key back on this node", [file], async run => run.Print(
            await run.Node.PostAsync("/v1/root/import", new JsonObject { ["file"] = ReadKey(run.Get(file)) }),
            () => "This node has the root key. `edgenode root export FILE --remove` takes it off again."));
    }

    private static Command Recover(CommandKit kit)
    {
        var (file, at, since) = (SavedFile(), PairingCommands.AtOption("A member's"), DecisionCommands.SinceOption());
        var replaces = CommandKit.Option<string?>("--replaces", "NODE", "The lost device, if it is not the one that saved the file");
        var yes = CommandKit.Flag("--yes", "Do not ask first");
        return kit.Command("recover", "Make this node anchor and administrator in a lost device's place", [file, at, replaces, since, yes], async run =>
        {
            if (!run.Get(yes) && !run.Confirm($"This revokes {run.Get(replaces) ?? "the device that saved the file"} for good, even if it is running. Is it lost?"))
            {
                throw EdgeNodeException.BadRequest("Nothing was changed. To put the key on this node and replace nothing, use `edgenode root import`.");
            }

            var result = await run.Node.PostAsync(
                "/v1/recover", new JsonObject { ["file"] = ReadKey(run.Get(file)), ["at"] = run.Get(at), ["replaces"] = run.Get(replaces), ["since"] = run.Get(since) });
            run.Print(result, () => $"This node has taken the place of {result["replaced"].Text("name")}, which is revoked. Check that you know every member:");
            if (!run.Json)
            {
                run.PrintMembers(result["members"]!);
            }

            run.NoteLastActs(result, result["replaced"].Text("name"), result["replaced"].Text("id"));
        });
    }
}
