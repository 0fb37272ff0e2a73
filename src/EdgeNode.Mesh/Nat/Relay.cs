using EdgeNode.Core.Health;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Nat;

/// <summary>The last rung of the ladder: a member with direct links to two nodes joins them, within its budget.</summary>
public sealed partial class Relay : IPart
{
    private const int MaxCircuits = 128;
    private const int MaxStrangerCircuits = 4;
    private const int MaxStrangerBytes = 256 * 1024;
    private const int MostTried = 8;

    private static readonly TimeSpan DirectHeadStart = TimeSpan.FromMilliseconds(300);
    private static readonly Operation Forward = new(Channel.Hivemind, "relay");
    private static readonly Operation Arrive = new(Channel.Hivemind, "relayed");

    private readonly Counter _bytes;
    private readonly LinkManager _links;
    private readonly Connector _connector;
    private readonly Rendezvous _rendezvous;
    private readonly LinkRouter _router;
    private readonly Current<MeshSettings> _settings;
    private readonly Metrics _metrics;
    private readonly TimeProvider _time;

    /// <summary>Null while relaying is off.</summary>
    private volatile TokenBucket? _budget;
    private int _circuits;
    private int _strangerCircuits;

    internal Relay(
        LinkManager links, Connector connector, Rendezvous rendezvous, LinkRouter router,
        Current<MeshSettings> settings, Metrics metrics, TimeProvider time)
    {
        _links = links;
        _connector = connector;
        _rendezvous = rendezvous;
        _router = router;
        _settings = settings;
        _metrics = metrics;
        _time = time;
        _bytes = metrics.Counter("relayed_bytes_total", "Bytes forwarded for other nodes.");
    }

    public void Attach()
    {
        RenewBudget();
        _settings.OnChange((before, now) => before.RelayBytesPerSecond != now.RelayBytesPerSecond, RenewBudget);
        _metrics.Gauge("relay_circuits", "Links of other nodes that pass through this one.", () => _circuits);
        _router.OnStream(Forward, Access.Anyone, ForwardAsync);
        _router.OnStream(Arrive, Access.Member, stream => _links.AcceptAsync(new RelayPipe(stream)));
        _connector.Detours = DetoursTo;
    }

    internal static Candidate Through(Link relay, NodeId target) => new(
        $"through {relay.Record.Name}", null, DirectHeadStart, async cancel => new RelayPipe(await relay.OpenStreamAsync(Forward, target.ToArray(), cancel)));

    private void RenewBudget()
    {
        var rate = _settings.Value.RelayBytesPerSecond;
        _budget = rate > 0 ? new TokenBucket(rate, rate + IPipe.MaxMessage, _time) : null;
    }

    private IEnumerable<Candidate> DetoursTo(NodeId target) => _links.Links
        .Where(link => link.Path != LinkPath.Relay && link.Peer != target)
        .OrderBy(link => (link.Path != LinkPath.Public, link.RoundTrip))
        .Take(MostTried)
        .Select(link => Through(link, target));

    private async Task ForwardAsync(LinkStream caller)
    {
        var (target, stranger) = (new NodeId(caller.Opening.Span), caller.Link.Relation == Relation.Stranger);
        if (stranger && !_rendezvous.Waiting.Contains(target))
        {
            throw EdgeNodeException.Unauthorized("no member waits here for a pairing");
        }

        if (_budget is null || caller.Link.Path == LinkPath.Relay || _links.Find(target) is not { Path: not LinkPath.Relay } onward)
        {
            throw EdgeNodeException.Unreachable(_budget is null ? "it does not relay" : "it has no direct link there");
        }

        var (all, strangers) = (Interlocked.Increment(ref _circuits), Interlocked.Add(ref _strangerCircuits, stranger ? 1 : 0));
        try
        {
            using var callee = all <= MaxCircuits && (!stranger || strangers <= MaxStrangerCircuits)
                ? await onward.OpenStreamAsync(Arrive, default, caller.Ended)
                : throw EdgeNodeException.OverCapacity("it relays all that it can");
            var there = CopyAsync(caller, callee, caller.Link);
            var back = CopyAsync(callee, caller, caller.Link);

            // The slower of the two ends only when the streams do, which is after this method.
            _links.Tasks.Add("Relaying", Task.WhenAll(there, back));
            await Task.WhenAny(there, back);
        }
        finally
        {
            Interlocked.Decrement(ref _circuits);
            Interlocked.Add(ref _strangerCircuits, stranger ? -1 : 0);
        }
    }

    /// <summary>Ends quietly when either side does. A caller that is no member gets enough for a pairing and no more.</summary>
    private async Task CopyAsync(LinkStream from, LinkStream to, Link caller)
    {
        try
        {
            for (long total = 0; await from.ReadAsync() is { Length: <= IPipe.MaxMessage } message;)
            {
                if ((total += message.Length) > MaxStrangerBytes && caller.Relation == Relation.Stranger)
                {
                    return;
                }

                if (!await SpendAsync(message.Length, to.Ended))
                {
                    return;
                }

                await to.WriteAsync(message);
                _bytes.Add(message.Length);
            }
        }
        catch (Exception e) when (e is EdgeNodeException or OperationCanceledException)
        {
            // The two ends see their pipe close.
        }
    }

    /// <summary>Waits until the budget has that many bytes. False once a reload has turned relaying off.</summary>
    private async ValueTask<bool> SpendAsync(int bytes, CancellationToken cancel)
    {
        while (_budget is { } budget)
        {
            if (budget.TryTake(bytes, out var wait))
            {
                return true;
            }

            await Task.Delay(wait + TimeSpan.FromMilliseconds(1), _time, cancel);
        }

        return false;
    }
}
