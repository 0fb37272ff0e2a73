using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Core.Lifetime;

/// <summary>
/// The parts of one <see cref="Phase"/> in one life of a node: attached, started, stopped and detached, in that order.
/// </summary>
public sealed class PhaseRun : IHostedService
{
    private readonly IReadOnlyList<object> _parts;
    private readonly Stack<IPart> _attached = new();
    private readonly Stack<IHostedService> _started = new();

    internal PhaseRun(string name, IReadOnlyList<object> parts)
    {
        Name = name;
        _parts = parts;
    }

    public string Name { get; }

    public void Attach()
    {
        foreach (var part in _parts.OfType<IPart>())
        {
            _attached.Push(part);
            part.Attach();
        }
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (var part in _parts.OfType<IHostedService>())
        {
            // A start that fails halfway may have opened something, so it is stopped like the others.
            _started.Push(part);
            await part.StartAsync(cancellationToken);
        }
    }

    /// <summary>
    /// Stops every part that was started, also after one has failed to. The first failure is thrown at the end.
    /// </summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        ExceptionDispatchInfo? failure = null;
        while (_started.TryPop(out var part))
        {
            try
            {
                await part.StopAsync(cancellationToken);
            }
            catch (Exception e)
            {
                failure ??= ExceptionDispatchInfo.Capture(e);
            }
        }

        failure?.Throw();
    }

    public void Detach()
    {
        while (_attached.TryPop(out var part))
        {
            part.Detach();
        }
    }
}
