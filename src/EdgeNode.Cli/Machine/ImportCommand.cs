using System.CommandLine;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Platform.Boot;

namespace EdgeNode.Cli.Machine;

internal sealed class ImportCommand
{
    private readonly Argument<string> _folder = CommandKit.Argument("DIR", "Where the boot partition is mounted");
    private readonly Option<bool> _system =
        CommandKit.Flag("--system", "Also set the host name, Wi-Fi and SSH keys, as on the SD image");
    private readonly Option<string?> _etc =
        CommandKit.Option<string?>("--etc", "DIR", "Write to this folder in place of /etc");

    public Command Build(CommandKit kit)
    {
        var command = kit.Command(
            "import-boot",
            "Take over the files on a card's boot partition; edgenode-boot.service runs this",
            [_folder, _system, _etc],
            RunAsync);
        command.Hidden = true;
        return command.WithExamples("edgenode import-boot /boot/firmware --system");
    }

    private static string Describe(ImportOutcome outcome)
    {
        var settings = outcome.Imported ? "Imported new settings." : "No new settings.";
        var pair = outcome.Pair ? " A pairing window was asked for." : null;
        return (outcome.Error ?? settings) + pair;
    }

    private Task RunAsync(Invocation run)
    {
        var import = new BootImport(
            BootPartition.At(run.Get(_folder)),
            run.Get(_etc) ?? "/etc",
            run.State,
            validate: file => NodeSetup.ReadWhole(file, run.NodeOptions),
            ownsSystem: run.Get(_system));

        // A bad file is the node's to report, so the unit does not fail.
        var outcome = import.Run();
        run.Print(new ImportResult(outcome.Imported, outcome.Error, outcome.Pair), Describe(outcome));
        return Task.CompletedTask;
    }
}

internal sealed record ImportResult(bool Imported, string? Error, bool Pair) : JsonRecord;
