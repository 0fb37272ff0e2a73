using System.CommandLine;
using EdgeNode.Core.Text;
using EdgeNode.Services.Files;

namespace EdgeNode.Cli.Files;

internal static class FileCommands
{
    public static Command Group(CommandKit kit) => CommandKit.Group(
        "file", "Share files with the community",
        Add(kit), Get(kit), List(kit), Pin(kit),
        Change(kit, "unpin", "Let a file be dropped when room is needed", "Unpinned"),
        Change(kit, "remove", "Delete this node's copy of a file", "Removed"),
        Put(kit), Advertise(kit), Collect(kit));

    /// <summary>Enough of a file's id to name it.</summary>
    public static string ShortId(string id) => Cid.TryParse(id, out var parsed) ? parsed.Hex[..12] : id;

    private static Argument<string> IdArgument() => CommandKit.Argument("CID", "The file's id, or its start as `file list` shows it");

    private static Command Add(CommandKit kit)
    {
        var path = CommandKit.Argument("PATH", "A file, or - for standard input");
        var name = CommandKit.Option<string?>("--name", "NAME", "What others see it called");
        var hidden = CommandKit.Flag("--private", "Let only the nodes that it is sent to read it");
        return kit.Command("add", "Store a file, pin it and share it", [path, name, hidden], async run =>
        {
            var query = UntypedClient.Query("/v1/files/add", ("name", run.Get(name) ?? UserFiles.NameOf(run.Get(path))), ("private", run.Get(hidden)));
            var file = await UserFiles.UploadAsync(run, run.Get(path), query);
            run.Print(file, () => file.Text("cid"));
            if (run.Get(hidden) && file.Flag("shared"))
            {
                run.Note("This content was already shared from here, and still is. To make it private, remove it and add it again.");
            }
        });
    }

    private static Command Get(CommandKit kit)
    {
        var (id, from) = (IdArgument(), FromOption());
        var target = new Option<string>("--out") { HelpName = "PATH", Description = "Where to write it, or - for standard output", Required = true };
        return kit.Command("get", "Fetch a file from whoever holds it, and save it", [id, target, from], async run =>
        {
            var path = run.Get(target)!;
            await using var output = UserFiles.Create(run, path);
            var file = await FetchAsync(run, run.Get(id), run.Get(from), pin: false);
            try
            {
                await output.DownloadAsync(await run.Node.SendAsync(HttpMethod.Get, UntypedClient.Query("/v1/files/content", ("cid", file.Text("cid")))));
            }
            catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
            {
                // A body that breaks off cannot say why, but asking again does.
                await FetchAsync(run, run.Get(id), run.Get(from), pin: false);
                throw;
            }

            if (path != "-")
            {
                run.Print(file, () => $"Saved {Human.Size(file.Integer("size_bytes"))} as {path}.");
            }
        });
    }

    private static Command Pin(CommandKit kit)
    {
        var (id, from) = (IdArgument(), FromOption());
        return kit.Command("pin", "Fetch a file if need be, and keep it on this node", [id, from], async run =>
        {
            var file = await FetchAsync(run, run.Get(id), run.Get(from), pin: true);
            run.Print(file, () => $"Pinned {file.Text("cid")}.");
        });
    }

    private static Option<string?> FromOption() => CommandKit.Option<string?>("--from", "NODE", "A member that holds it and may not be linked");

    private static async Task<JsonNode> FetchAsync(Invocation run, string id, string? from, bool pin)
    {
        using var bar = new ProgressBar(run);
        await foreach (var line in run.Node.StreamAsync(HttpMethod.Post, "/v1/files/fetch", new JsonObject { ["cid"] = id, ["from"] = from, ["pin"] = pin }))
        {
            if (line.OptionalInteger("bytes") is not { } bytes)
            {
                return line;
            }

            bar.Show(bytes, line.Integer("size_bytes"), line.Integer("sources") is > 1 and var sources ? $"from {sources} nodes" : null);
        }

        throw EdgeNodeException.Unreachable("The node stopped before the file was whole. Ask again, and it carries on.");
    }

    private static Command List(CommandKit kit)
    {
        var node = CommandKit.Option<string?>("--node", "NODE", "List only what that member holds right now");
        return kit.Command("list", "List this node's files and those that members share", [node], async run => run.PrintTable(
            await run.Node.GetAsync(UntypedClient.Query("/v1/files", ("node", run.Get(node)))),
            "No files yet. Share one with `edgenode file add PATH`.",
            ("ID", file => ShortId(file.Text("cid"))),
            ("SIZE", file => file.OptionalInteger("size_bytes") is { } size ? Human.Size(size) : null),
            ("HERE", file => file.OptionalFlag("here") != true ? null
                : (!file.Flag("complete") ? "partial" : file.Flag("pinned") ? "pinned" : "cached") + (file.Flag("shared") ? "" : ", private")),
            ("HOLDERS", file => file.OptionalArray("holders") is { Count: > 0 } names ? string.Join(", ", names) : null),
            ("NAME", file => file.OptionalText("name"))));
    }

    private static Command Change(CommandKit kit, string verb, string description, string done)
    {
        var id = IdArgument();
        return kit.Command(verb, description, [id], async run =>
        {
            var file = await run.Node.PostAsync($"/v1/files/{verb}", new JsonObject { ["cid"] = run.Get(id) });
            run.Print(file, () => $"{done} {file.Text("cid")}.");
        });
    }

    private static Command Put(CommandKit kit)
    {
        var (id, node) = (IdArgument(), CommandKit.Argument("NODE", "The member that is to keep it"));
        return kit.Command("put", "Have another node fetch a file and pin it; for its owner's devices and trusted members", [id, node], async run =>
        {
            var file = await run.Node.PostAsync("/v1/files/put", new JsonObject { ["cid"] = run.Get(id), ["node"] = run.Get(node) });
            run.Print(file, () => $"{run.Get(node)} now keeps {file.Text("cid")}.");
        });
    }

    private static Command Advertise(CommandKit kit)
    {
        var node = CommandKit.Argument("NODE", "The member to tell");
        return kit.Command("advertise", "Tell a node of every shared file here, the unpinned ones too", [node], async run =>
        {
            var reply = await run.Node.PostAsync("/v1/files/advertise", new JsonObject { ["node"] = run.Get(node) });
            run.Print(reply, () => $"Files that {run.Get(node)} noted: {reply.Integer("recorded")}.");
        });
    }

    private static Command Collect(CommandKit kit) => kit.Command("collect", "Drop every file that is not pinned", [], async run =>
    {
        var freed = (await run.Node.PostAsync("/v1/files/collect")).Integer("freed_bytes");
        var usage = await run.Node.GetAsync("/v1/files/usage");
        usage["freed_bytes"] = freed;
        run.Print(usage, () => $"Freed {Human.Size(freed)}. Files now take {Human.Size(usage.Integer("used_bytes"))} of {Human.Size(usage.Integer("quota_bytes"))}.");
    });
}
