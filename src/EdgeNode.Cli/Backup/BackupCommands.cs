using System.CommandLine;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Backup;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli.Backup;

internal static class BackupCommands
{
    public static Command Backup(CommandKit kit)
    {
        var (file, passphrase) = (CommandKit.Argument("FILE", "Where to write it, or - for standard output"), new Passphrase());
        var noFiles = CommandKit.Flag("--no-files", "Leave out the content of pinned and attached files");
        var skipDamaged = CommandKit.Flag("--skip-damaged", "Replace an earlier backup even if this one lacks damaged files");
        return kit.Command("backup", "Save the running node in one encrypted file", [file, passphrase.Option, noFiles, skipDamaged], async run =>
        {
            var path = run.Get(file);
            if (path == "-" && run.Terminal.IsScreen)
            {
                throw new UsageException("A backup is not for the screen. Name a file, or pipe it.");
            }

            await using var output = UserFiles.Create(run, path, secret: true);
            var status = await run.Node.GetAsync("/v1/status");
            var input = new JsonObject
            {
                ["passphrase"] = passphrase.Read(run, isNew: true),
                ["files"] = !run.Get(noFiles),
                ["whole"] = output.Replaces && !run.Get(skipDamaged),
            };
            var response = await run.Node.SendAsync(HttpMethod.Post, "/v1/backup", new ByteArrayContent(input.ToUtf8()));
            var leftOut = response.Headers.TryGetValues(BackupRoutes.LeftOutHeader, out var names) ? Uri.UnescapeDataString(names.First()) : null;
            var size = await output.DownloadAsync(response, durable: true);
            if (leftOut is not null)
            {
                run.Note($"This backup lacks files that are damaged or missing: {leftOut}. Keep any earlier backup, which may have them.");
            }

            if (path != "-")
            {
                run.Print(
                    new JsonObject { ["id"] = status.Text("id"), ["file"] = path, ["size_bytes"] = size, ["whole"] = leftOut is null },
                    () => $"Saved {Printable.Line(status.Text("name"))} in {path} ({Human.Size(size)}). Keep it on another device; without the passphrase it cannot be read.");
            }
        });
    }

    public static Command Restore(CommandKit kit)
    {
        var (file, passphrase) = (CommandKit.Argument("FILE", "A backup, or - for standard input"), new Passphrase());
        var replace = CommandKit.Flag("--replace", "Even if this node is in use");
        return kit.Command("restore", "Make this node the one in a backup", [file, passphrase.Option, replace], async run =>
        {
            var (path, secret) = (run.Get(file), passphrase.Read(run, isNew: false));
            var status = await TryStatusAsync(run);
            var about = status is null
                ? await RestoreStoppedAsync(run, path, secret, run.Get(replace))
                : await UserFiles.UploadAsync(
                    run, path, UntypedClient.Query("/v1/restore", ("replace", run.Get(replace))), (BackupRoutes.PassphraseHeader, Uri.EscapeDataString(secret)));
            var name = status is null ? null : (await run.Node.WaitForRestartAsync(status.Integer("instance"))).Text("name");
            string?[] lines =
            [
                $"Restored {Printable.Line(about.Text("name"))} as of {about.OptionalText("made_at") ?? "its backup"}. Keep the device that made the backup switched off, if it is another.",
                about.OptionalText("settings") is { } saved ? $"Its settings differ from these and were not applied. They are in {saved}." : null,
                name is not null && name != about.Text("name") ? $"It is now called {Printable.Line(name)}. To keep its former name, set that as `name` in the settings." : null,
                status is null ? "Start it with `edgenode run`." : null,
            ];
            run.Print(about, () => string.Join('\n', lines.OfType<string>()));
        });
    }

    private static async Task<JsonNode?> TryStatusAsync(Invocation run)
    {
        try
        {
            return await run.Node.GetAsync("/v1/status");
        }
        catch (EdgeNodeException e) when (e.Code == ErrorCodes.Partition)
        {
            return null;
        }
    }

    /// <summary>For a node that cannot start, as when its keys are damaged.</summary>
    private static async Task<JsonNode> RestoreStoppedAsync(Invocation run, string path, string passphrase, bool replace)
    {
        if (run.State.Path == NodeOptions.SystemState && Environment.IsPrivilegedProcess
            && File.ReadLines("/etc/passwd").Any(line => line.StartsWith("edgenode:", StringComparison.Ordinal)))
        {
            throw EdgeNodeException.BadRequest("The service could not read files that root restored. Start it first, or use `sudo -u edgenode edgenode restore`.");
        }

        await using var input = UserFiles.Open(run, path);
        using var claim = run.State.Claim();
        PendingState.Apply(run.State);
        if (!replace && (Directory.Exists(run.State.Keys) || File.Exists(run.State.Database)))
        {
            throw BackupRoutes.WouldReplace();
        }

        var options = new NodeOptions(run.State, run.Terminal.Environment, run.Terminal.Error);
        var about = await new Restorer(options, DataKey.FromEnvironment(options.Environment)).StageAsync(input, passphrase, mayLoseRoot: false, run.Cancel);
        PendingState.Apply(run.State);
        return about;
    }
}
