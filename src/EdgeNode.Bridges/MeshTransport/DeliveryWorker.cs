using System.Collections.Concurrent;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Mail;

namespace EdgeNode.Bridges.MeshTransport;

/// <summary>
/// Posts queued envelopes to trusted nodes on Mesh Transport's schedule. Its ten tries would be over in twenty minutes, so the last
/// interval repeats until the envelope expires. Each node has its own loop, and one that is away delays no other.
/// </summary>
public sealed class DeliveryWorker
{
    public const string Condition = "mesh_transport_undelivered";

    private readonly BridgeContext _node;
    private readonly List<TrustedNode> _recipients;
    private readonly TaskStore _store;
    private readonly Func<TimeSpan> _interval;
    private readonly Dictionary<string, Signal> _queued;
    private readonly ConcurrentDictionary<string, string> _stuck = new();

    public DeliveryWorker(BridgeContext node, TransportSettings settings, TaskStore store, TimeSpan interval)
        : this(node, settings, store, () => interval)
    {
    }

    /// <param name="interval">Asked before each pause, since a reload can change it.</param>
    internal DeliveryWorker(BridgeContext node, TransportSettings settings, TaskStore store, Func<TimeSpan> interval)
    {
        _node = node;
        _recipients = [.. settings.Trusted.DistinctBy(to => to.Id)];
        _store = store;
        _interval = interval;
        _queued = _recipients.ToDictionary(to => to.Id, _ => new Signal());
    }

    /// <summary>There is something for the node, or it has just been heard from.</summary>
    public void Wake(TrustedNode recipient) => _queued[recipient.Id].Set();

    public Task RunAsync(CancellationToken stop) => Task.WhenAll(_recipients.Select(to => ServeAsync(to, stop)));

    private async Task ServeAsync(TrustedNode recipient, CancellationToken stop)
    {
        for (var failures = 0; ;)
        {
            var failure = await PostAllAsync(recipient, stop).TryAsync(_node.Log);
            failures = failure is null ? 0 : Math.Min(failures + 1, RetrySchedule.Attempts);
            Show(recipient, failures == RetrySchedule.Attempts ? failure : null);
            var pause = failure is null ? Timeout.InfiniteTimeSpan : RetrySchedule.DelayAfter(failures, _interval());
            await _queued[recipient.Id].WaitAsync(pause, _node.Time, stop);
        }
    }

    /// <summary>Oldest first. One envelope that is refused does not hold up those behind it.</summary>
    private async Task PostAllAsync(TrustedNode recipient, CancellationToken stop)
    {
        string? refusal = null;
        foreach (var id in _store.Undelivered(recipient.Id, _node.Clock.BestGuess))
        {
            if (_store.EnvelopeOf(id) is not { } envelope)
            {
                continue;
            }

            var reply = await _node.Http.PostAsync(
                recipient.Address, TransportRoutes.Receive, ForeignHttp.Content(envelope), ForeignHttp.Patience, stop);
            await (reply.Succeeded ? _store.DeliveredAsync(id) : Task.CompletedTask);
            refusal ??= reply.Succeeded ? null : reply.Complaint;
        }

        if (refusal is not null)
        {
            throw EdgeNodeException.Unreachable($"{recipient.Address} refuses an envelope: {refusal}");
        }
    }

    private void Show(TrustedNode recipient, string? failure)
    {
        if (failure is null)
        {
            _stuck.TryRemove(recipient.Id, out _);
        }
        else
        {
            _stuck.TryAdd(recipient.Id, $"Envelopes for {recipient.Label} still wait. {failure}");
        }

        if (_stuck.Values.FirstOrDefault() is { } message)
        {
            const string NextStep = "Switch it on, or check its url and keys. They are sent until they expire.";
            _node.Health.Set(Condition, Severity.Warning, message, NextStep);
        }
        else
        {
            _node.Health.Clear(Condition);
        }
    }
}
