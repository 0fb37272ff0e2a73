using EdgeNode.Bridges.Hart;
using EdgeNode.Mesh.Safety;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Daemon.Bridges;

/// <summary>
/// Lifts a halt of HART's once the settings no longer name its master key or its central. It always runs, since that
/// must also happen when the bridge is off.
/// </summary>
internal sealed class HartHoldRelease(Current<HartSettings> settings, HaltSwitch halt, ILogger<HartHoldRelease> log)
    : IPart, IHostedService
{
    private readonly TaskGroup _releases = new(log);

    public void Attach() => settings.Changed += Release;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        Release();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => _releases.StopAsync(cancellationToken);

    private void Release() =>
        _releases.Run("Lifting a halt", _ => HartBridge.ReleaseHoldsOutOfUseAsync(settings.Value, halt));
}
