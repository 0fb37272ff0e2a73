using System.CommandLine;
using System.Text;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Daemon.Backup;
using EdgeNode.Daemon.Hosting;

namespace EdgeNode.Cli.Backup;

internal sealed class RestoreCommand
{
    private readonly Passphrase _passphrase = new();
    private readonly Argument<string> _file = CommandKit.Argument("FILE", "A backup, or - for standard input");
    private readonly Option<bool> _replace = CommandKit.Flag("--replace", "Even if this node is in use");

    public Command Build(CommandKit kit) => kit
        .Command("restore", "Make this node the one in a backup", [_file, _passphrase.Option, _replace], RunAsync)
        .Under(Heading.Upkeep)
        .WithExamples("edgenode restore shed.backup");

    private static async Task<NodeStatus?> TryStatusAsync(Invocation run)
    {
        try
        {
            return await run.Client.CallAsync(NodeApi.Status);
        }
        catch (ApiException e) when (e.Code == ApiErrors.Partition)
        {
            return null;
        }
    }

    private static bool IsRootOnServiceFolder(StateFolder state) =>
        state.Path == NodeOptions.SystemState
        && Environment.IsPrivilegedProcess
        && File.ReadLines("/etc/passwd").Any(line => line.StartsWith("edgenode:", StringComparison.Ordinal));

    /// <param name="presentName">Null for a node that is stopped.</param>
    private static string Describe(RestoreAnswer restored, string? presentName)
    {
        var text = new StringBuilder(
            $"Restored {Printable.Line(restored.Name)} as of {restored.MadeAt ?? "its backup"}. "
                + "Keep the device that made the backup switched off, if it is another.");
        if (restored.Settings is { } saved)
        {
            text.Append("\nIts settings differ from these and were not applied. They are in " + saved + ".");
        }

        if (presentName is null)
        {
            text.Append("\nStart it with `edgenode run`.");
        }
        else if (presentName != restored.Name)
        {
            text.Append("\nIt is now called " + Printable.Line(presentName));
            text.Append(". To keep its former name, set that as `name` in the settings.");
        }

        return text.ToString();
    }

    private async Task RunAsync(Invocation run)
    {
        var passphrase = _passphrase.Read(run, isNew: false);
        if (await TryStatusAsync(run) is not { } before)
        {
            var unpacked = await RestoreStoppedAsync(run, passphrase);
            run.Print(unpacked, Describe(unpacked, presentName: null));
            return;
        }

        var request = new RestoreRequest { Replace = run.Get(_replace) };
        Dictionary<string, string> headers = new() { [BackupApi.PassphraseHeader] = Uri.EscapeDataString(passphrase) };
        var restored = await UserFiles.UploadAsync(
            run, run.Get(_file), content => run.Client.UploadAsync(BackupApi.Restore, request, content, headers));
        var after = await run.Client.WaitForRestartAsync(before.Instance);
        run.Print(restored, Describe(restored, after.Name));
    }

    /// <summary>For a node that cannot start, as when its keys are damaged.</summary>
    private async Task<RestoreAnswer> RestoreStoppedAsync(Invocation run, string passphrase)
    {
        if (IsRootOnServiceFolder(run.State))
        {
            throw EdgeNodeException.BadRequest(
                "The service could not read files that root restored. "
                    + "Start it first, or use `sudo -u edgenode edgenode restore`.");
        }

        await using var input = UserFiles.Open(run, run.Get(_file));
        using var claim = run.State.Claim();
        PendingState.Apply(run.State);
        var isInUse = Directory.Exists(run.State.Keys) || File.Exists(run.State.Database);
        if (isInUse && !run.Get(_replace))
        {
            throw Restorer.WouldReplace();
        }

        var restorer = new Restorer(run.NodeOptions, DataKey.FromEnvironment(run.Terminal.Environment));
        var restored = await restorer.StageAsync(input, passphrase, mayLoseRoot: false, run.Cancel);
        PendingState.Apply(run.State);
        return restored;
    }
}
