using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Features.Platform.Boot;
using EdgeNode.Features.Platform.Manual;
using EdgeNode.Features.Platform.Provisioning;
using EdgeNode.Features.Platform.Systemd;
using EdgeNode.Hosting;

namespace EdgeNode.Features.Platform;

/// <summary>The system around the node: systemd, the card's boot partition, and what the packages install beside the binary.</summary>
internal sealed class PlatformFeature : Feature
{
    public override void Configure(NodeSetup setup)
    {
        // The node has no use for these two, but they stand in its file and are checked with it.
        _ = WifiSettings.Read(setup.Settings);
        _ = SshSettings.Read(setup.Settings);

        setup.Services.AddPart<BootNews>();
        if (setup.Options.Systemd is { IsEnabled: true } systemd)
        {
            setup.Services.AddSingleton(systemd).AddPart<StatusLine>().AddPart<Watchdog>();
        }
    }

    public override IEnumerable<Command> Commands(CommandKit kit) =>
        [ProvisionCommand.Create(kit), ImportCommand.Create(kit), ManualCommands.Manual(kit), ManualCommands.Completion(kit)];
}
