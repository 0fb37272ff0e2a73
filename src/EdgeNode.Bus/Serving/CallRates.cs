using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Bus.Serving;

/// <summary>Calls per second for each caller and capability, and ten times that for each caller in all.</summary>
internal sealed class CallRates(Current<BusSettings> settings, TimeProvider time)
{
    private const int AllCapabilitiesFactor = 10;

    private volatile Limiters? _limiters;

    /// <exception cref="BusException">The caller is over a limit.</exception>
    public void Take(Caller caller, string capability)
    {
        if (caller.IsOwn)
        {
            return;
        }

        var limiters = CurrentLimiters();
        if (!limiters.InAll.TryTake(new Key(caller.Id, caller.GuestLabel, null), out var wait))
        {
            throw Refusal("this node", limiters.PerSecond * AllCapabilitiesFactor, wait);
        }

        if (!limiters.ByCapability.TryTake(new Key(caller.Id, caller.GuestLabel, capability), out wait))
        {
            throw Refusal(capability, limiters.PerSecond, wait);
        }
    }

    private static BusException Refusal(string what, int rate, TimeSpan wait) => BusException.Refusal(
        ErrorCodes.RateLimited, $"One caller may call {what} {rate} times a second. Slow down.", wait);

    /// <summary>A new rate starts every caller afresh. A reload that keeps the rate forgives nobody.</summary>
    private Limiters CurrentLimiters()
    {
        var perSecond = settings.Value.CallsPerSecond;
        var known = _limiters;
        if (known?.PerSecond == perSecond)
        {
            return known;
        }

        var fresh = new Limiters(perSecond, time);
        var replaced = Interlocked.CompareExchange(ref _limiters, fresh, known);
        return replaced == known ? fresh : replaced!;
    }

    private sealed class Limiters(int perSecond, TimeProvider time)
    {
        public int PerSecond { get; } = perSecond;

        public KeyedRateLimiter<Key> ByCapability { get; } = new(perSecond, perSecond, time);

        public KeyedRateLimiter<Key> InAll { get; } =
            new(perSecond * AllCapabilitiesFactor, perSecond * AllCapabilitiesFactor, time);
    }

    private sealed record Key(NodeId? Id, string? Guest, string? Capability);
}
