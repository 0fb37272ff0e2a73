using System.CommandLine;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Daemon.Machine.Boot;

namespace EdgeNode.Cli.Machine;

internal static class ImportCommand
{
    public static Command Create(CommandKit kit)
    {
        var folder = CommandKit.Argument("DIR", "Where the boot partition is mounted");
        var system = CommandKit.Flag("--system", "Also set the host name, Wi-Fi and SSH keys, as on the SD image");
        var etc = CommandKit.Option<string?>("--etc", "DIR", "Write to this folder in place of /etc");
        var command = kit.Command("import-boot", "Take over the files on a card's boot partition; edgenode-boot.service runs this", [folder, system, etc], run =>
        {
            var options = new NodeOptions(run.State, run.Terminal.Environment, run.Terminal.Error);
            var (imported, error, pair) = new BootImport(
                BootPartition.At(run.Get(folder)), run.Get(etc) ?? "/etc", run.State, file => NodeSetup.ReadWhole(file, options), run.Get(system)).Run();

            // A bad file is the node's to report, so the unit does not fail.
            run.Print(
                new JsonObject { ["imported"] = imported, ["error"] = error, ["pair"] = pair },
                () => (error ?? (imported ? "Imported new settings." : "No new settings.")) + (pair ? " A pairing window was asked for." : null));
            return Task.CompletedTask;
        });
        command.Hidden = true;
        return command;
    }
}
