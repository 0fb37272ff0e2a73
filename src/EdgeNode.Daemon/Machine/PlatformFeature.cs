using EdgeNode.Daemon.Machine.Boot;
using EdgeNode.Daemon.Machine.Systemd;

namespace EdgeNode.Daemon.Machine;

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
}
