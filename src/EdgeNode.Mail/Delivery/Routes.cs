using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Text;
using EdgeNode.Mail.Storage;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>
/// A <see cref="Route"/> for each flow that has mail, so that no flow waits for another. It reports those that are
/// blocked.
/// </summary>
/// <param name="started">Completes when routes may run.</param>
internal sealed class Routes(
    Func<Flow, Route> newRoute,
    Task started,
    MailMembers members,
    HealthBoard health,
    Current<MailOptions> options,
    TaskGroup tasks,
    TimeProvider time,
    ILogger log)
{
    public const string Blocked = "mail_blocked";

    private const int MaxReason = 600;

    private readonly Dictionary<Flow, Route> _routes = [];
    private readonly Lock _reporting = new();

    public List<Route> All()
    {
        lock (_routes)
        {
            return [.. _routes.Values];
        }
    }

    public List<Route> To(NodeId node) => All().FindAll(route => route.Flow.To == node);

    /// <summary>Those whose recipient is there and refuses.</summary>
    public List<Route> Stuck() => All().FindAll(route => route.Blockage is not null);

    public void Appeared(NodeId node) => To(node).ForEach(route => route.Appeared());

    public void WakeHandovers() => All().ForEach(route => route.Handover?.Wake());

    public Route? Find(Flow flow)
    {
        lock (_routes)
        {
            return _routes.GetValueOrDefault(flow);
        }
    }

    public void NewMail(Flow flow)
    {
        lock (_routes)
        {
            if (!_routes.TryGetValue(flow, out var route))
            {
                route = newRoute(flow);
                route.BlockageChanged += Report;
                _routes[flow] = route;
                tasks.Run("Delivering mail", stop => RunAsync(route, stop));
            }

            route.NewMail();
        }
    }

    private async Task RunAsync(Route route, CancellationToken stop)
    {
        // The caller may be the store's own thread.
        await Task.Yield();
        await started.WaitAsync(stop);
        var handover = route.Handover is null ? Task.CompletedTask : KeepRunningAsync(route.Handover.RunAsync, stop);
        try
        {
            do
            {
                await KeepRunningAsync(route.RunAsync, stop);
            }
            while (!TryRetire(route));
        }
        finally
        {
            route.Handover?.Retire();
            await handover;
        }
    }

    private bool TryRetire(Route route)
    {
        lock (_routes)
        {
            return !route.HasNewMail && _routes.Remove(route.Flow);
        }
    }

    private async Task KeepRunningAsync(Func<CancellationToken, Task> loop, CancellationToken stop)
    {
        while (true)
        {
            try
            {
                await loop(stop);
                return;
            }
            catch (Exception e) when (!stop.IsCancellationRequested)
            {
                log.LogError(e, "Delivering mail failed and starts again");
                await Task.Delay(options.Value.RetryInterval, time, stop);
            }
        }
    }

    /// <summary>Under a lock of its own, so that the last to report has seen every change.</summary>
    private void Report()
    {
        lock (_reporting)
        {
            var blocked = Stuck();
            if (blocked is not [{ Blockage: { } reason } first, ..])
            {
                health.Clear(Blocked);
                return;
            }

            var names = blocked.Select(route => members.NameOf(route.Flow.To)).Distinct().Take(8);
            var message = $"Mail for {string.Join(", ", names)} is stuck. {Printable.Excerpt(reason, MaxReason)}";
            var nextStep = first.Flow.CarriedFrom is null
                ? "It goes on by itself when there is room. "
                    + "`edgenode outbox --waiting` lists it, and `edgenode outbox cancel` takes it back."
                : "This node only carries it, and hands it over as soon as it is taken.";
            health.Set(Blocked, Severity.Warning, message, nextStep);
        }
    }
}
