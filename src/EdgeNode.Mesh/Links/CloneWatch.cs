using EdgeNode.Core.Health;

namespace EdgeNode.Mesh.Links;

/// <summary>Names the fault of one key on two running boards, which is what copying a used card gives.</summary>
public sealed class CloneWatch(HealthBoard health, TimeProvider time) : IDisposable
{
    public const string ThisNode = "identity_cloned";
    public const string OtherNode = "peer_cloned";

    /// <summary>A refused clone comes back within the redial cap, so a quiet time well above that means it is gone.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromMinutes(5);

    private readonly Dictionary<string, ITimer> _timers = [];

    public void Dispose()
    {
        lock (_timers)
        {
            foreach (var timer in _timers.Values)
            {
                timer.Dispose();
            }
        }
    }

    internal void FoundOwnTwin() => Raise(ThisNode, Severity.Error, "Another running board has this node's key; its card is probably a copy.");

    internal void FoundTwinsOf(string name) => Raise(OtherNode, Severity.Warning, $"Two running boards have the key of {name}. The first keeps its link.");

    private void Raise(string code, Severity severity, string message)
    {
        health.Set(code, severity, message, "On the copy, hold the button for 10 s or run `edgenode reset`, then pair it as a new device.");
        lock (_timers)
        {
            _timers.GetValueOrDefault(code)?.Dispose();
            _timers[code] = time.CreateTimer(_ => health.Clear(code), null, Quiet, Timeout.InfiniteTimeSpan);
        }
    }
}
