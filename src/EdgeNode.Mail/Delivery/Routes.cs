using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Mail.Storage;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>A <see cref="Route"/> for each flow that has mail, so that no flow waits for another. It reports those that are blocked.</summary>
/// <param name="started">Completes when routes may run.</param>
internal sealed class Routes(Mailbox mailbox, Reception reception, LinkManager links, Connector connector, PeerTable peers, Task started, CancellationToken stop)
{
    public const string Blocked = "mail_blocked";

    private const int MaxReason = 600;

    private readonly Dictionary<Flow, Route> _routes = [];
    private readonly BulkTurns _turns = new();

    public List<Route> All()
    {
        lock (_routes)
        {
            return [.. _routes.Values];
        }
    }

    public List<Route> To(NodeId node) => All().FindAll(route => route.Flow.To == node);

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
                var handover = flow.CarriedFrom is null ? new Handover(flow, mailbox, links, peers, _turns) : null;
                _routes[flow] = route = new Route(flow, mailbox, new Round(flow, mailbox, reception, _turns), reception, links, connector, handover);
                route.BlockageChanged += Report;
                RunAsync(route).Detach(mailbox.Log, "Delivering mail");
            }

            route.NewMail();
        }
    }

    private async Task RunAsync(Route route)
    {
        // The caller may be the store's own thread.
        await Task.Yield();
        await started.WaitAsync(stop);
        var handover = route.Handover is null ? Task.CompletedTask : KeepRunningAsync(route.Handover.RunAsync);
        try
        {
            do
            {
                await KeepRunningAsync(route.RunAsync);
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

    private async Task KeepRunningAsync(Func<CancellationToken, Task> loop)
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
                mailbox.Log.LogError(e, "Delivering mail failed and starts again");
                await Task.Delay(mailbox.Options.RetryInterval, mailbox.Time, stop);
            }
        }
    }

    /// <summary>Under a lock of its own, so that the last to report has seen every change.</summary>
    private void Report()
    {
        lock (_turns)
        {
            var blocked = All().FindAll(route => route.Blockage is not null);
            if (blocked is not [{ Blockage: { } reason } first, ..])
            {
                mailbox.Health.Clear(Blocked);
                return;
            }

            var names = string.Join(", ", blocked.Select(route => mailbox.Members.NameOf(route.Flow.To)).Distinct().Take(8));
            var nextStep = first.Flow.CarriedFrom is null
                ? "It goes on by itself when there is room. `edgenode outbox --waiting` lists it, and `edgenode outbox cancel` takes it back."
                : "This node only carries it, and hands it over as soon as it is taken.";
            mailbox.Health.Set(Blocked, Severity.Warning, $"Mail for {names} is stuck. {Printable.Excerpt(reason, MaxReason)}", nextStep);
        }
    }
}
