using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Text;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Hosting.Systemd;

namespace EdgeNode.Daemon.Machine.Systemd;

/// <summary>Keeps the line that <c>systemctl status</c> shows: the name, the links and the worst condition.</summary>
internal sealed class StatusLine(
    ISystemdNotifier systemd, LocalNode local, IMembership membership, LinkManager links, HealthBoard health, TimeProvider time, ILogger<StatusLine> log)
    : LoopService(time, log)
{
    private readonly Signal _changed = new();

    protected override void Subscribe()
    {
        health.Changed += _changed.Set;
        membership.Changed += _changed.Set;
        links.LinkUp += _ => _changed.Set();
        links.LinkDown += _ => _changed.Set();
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        for (string? shown = null; ; await _changed.WaitAsync(stop))
        {
            if (Describe() is var line && line != shown)
            {
                systemd.Notify(new ServiceState($"STATUS={shown = line}"));
            }
        }
    }

    private string Describe()
    {
        var state = membership.Community is null ? "not paired" : links.Count == 1 ? "1 link" : $"{links.Count} links";
        var worst = health.Conditions is [{ Severity: > Severity.Info } condition, ..] ? $". {condition.Message}" : null;
        var line = Printable.Line($"{local.Name}: {state}{worst}");

        // systemd drops a longer message whole.
        return string.Concat(line.EnumerateRunes().Take(500));
    }
}
