using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text;
using EdgeNode.Cli;
using EdgeNode.Core.Settings;
using EdgeNode.Hosting;
using Microsoft.Extensions.Hosting.Systemd;

namespace EdgeNode.Features.Node;

internal static class RunCommands
{
    public static Command Run(CommandKit kit)
    {
        var config = CommandKit.Option<string?>("--config", "FILE", "The settings; without it, edgenode.toml in the state folder, if there is one");
        var virtualBoard = CommandKit.Flag("--virtual-board", "Use the virtual board where no hardware is found");
        return kit.Command("run", "Run the node until it is stopped", [config, virtualBoard], run =>
            RunAsync(OptionsOf(run) with { Config = run.Get(config), VirtualBoard = run.Get(virtualBoard), Attended = run.Terminal.CanAsk }, run.Cancel));
    }

    public static Command Config(CommandKit kit)
    {
        var file = CommandKit.Argument("FILE", "A settings file");
        return CommandKit.Group("config", "Work with settings", kit.Command("check", "Check a settings file and show its effect", [file], run =>
        {
            var effective = NodeSetup.Read(SettingsFile.Load(run.Get(file), run.Terminal.Environment), OptionsOf(run)).File.Effective;
            run.Print(effective, () => string.Join('\n', Lines(effective, string.Empty)));
            return Task.CompletedTask;
        }));
    }

    private static NodeOptions OptionsOf(Invocation run) => new(run.State, run.Terminal.Environment, run.Terminal.Error);

    private static IEnumerable<string> Lines(JsonObject table, string prefix) => table.Where(pair => pair.Value is not null).SelectMany(pair =>
        pair.Value is JsonObject section ? Lines(section, $"{prefix}{pair.Key}.") : [$"{prefix}{pair.Key} = {Encoding.UTF8.GetString(pair.Value.ToUtf8())}"]);

    private static async Task RunAsync(NodeOptions options, CancellationToken cancel)
    {
        DescriptorShortage.RequireEnoughToRun();
        var daemon = new Daemon(options with { Systemd = new SystemdNotifier() });
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        using var terminate = On(PosixSignal.SIGTERM, stop.Cancel);
        using var interrupt = On(PosixSignal.SIGINT, stop.Cancel);
        using var hangUp = On(PosixSignal.SIGHUP, daemon.Reload);
        await daemon.RunAsync(stop.Token);
    }

    private static PosixSignalRegistration On(PosixSignal signal, Action action) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        action();
    });
}
