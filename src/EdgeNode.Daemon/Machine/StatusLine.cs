using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Hosting.Systemd;

namespace EdgeNode.Daemon.Machine;

/// <summary>Keeps the line that <c>systemctl status</c> shows: the name, the links and the worst condition.</summary>
internal sealed class StatusLine(
    ISystemdNotifier systemd,
    LocalNode local,
    IMembership membership,
    LinkManager links,
    HealthBoard health,
    Current<SettingsFile> settings,
    TimeProvider time,
    ILogger<StatusLine> log) : LoopService(time, log), IPart
{
    /// <summary>systemd drops a longer message whole.</summary>
    private const int MaxCharacters = 500;

    private readonly Signal _changed = new();

    public void Attach()
    {
        if (!systemd.IsEnabled)
        {
            return;
        }

        // A reload may rename the node.
        settings.Changed += _changed.Set;
        health.Changed += _changed.Set;
        membership.Changed += _changed.Set;
        links.LinkUp += _ => _changed.Set();
        links.LinkDown += _ => _changed.Set();
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        string? shown = null;
        while (systemd.IsEnabled)
        {
            var line = Describe();
            if (line != shown)
            {
                systemd.Notify(new ServiceState($"STATUS={line}"));
                shown = line;
            }

            await _changed.WaitAsync(stop);
        }
    }

    private string Describe()
    {
        var linked = links.Count == 1 ? "1 link" : $"{links.Count} links";
        var line = $"{local.Name}: {(membership.Community is null ? "not paired" : linked)}";
        if (health.Conditions is [{ Severity: > Severity.Info } worst, ..])
        {
            line += $". {worst.Message}";
        }

        return string.Concat(Printable.Line(line).EnumerateRunes().Take(MaxCharacters));
    }
}
