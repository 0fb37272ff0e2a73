using System.Diagnostics.CodeAnalysis;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Bus.Serving;

/// <summary>Turns the halt switch into a cancellation token for the calls that stop on a halt.</summary>
internal sealed class HaltTokens(HaltSwitch haltSwitch) : IPart
{
    private readonly Lock _lock = new();
    private volatile Period _forOwner = new();
    private volatile Period _forOthers = new();

    public void Attach()
    {
        haltSwitch.Changed += Review;
        Review();
    }

    public void Detach() => haltSwitch.Changed -= Review;

    /// <summary>A neighbour's halt stops only what is served to other owners and to guests.</summary>
    public Period For(Caller caller) => caller.IsOwn ? _forOwner : _forOthers;

    private static string? Refusal(string? halted, string? sharingHalted)
    {
        if (halted is not null)
        {
            return $"This node was halted {halted.TrimEnd('.')}, "
                + "so it runs no tools, pin writes or models until it is resumed.";
        }

        if (sharingHalted is not null)
        {
            return $"The community was halted {sharingHalted.TrimEnd('.')}, "
                + "so this node runs tools, pin writes and models only for its owner until an anchor resumes it.";
        }

        return null;
    }

    private void Review()
    {
        Period forOwner;
        Period forOthers;
        lock (_lock)
        {
            var halted = haltSwitch.Reason;
            forOwner = _forOwner.Next(Refusal(halted, null));
            forOthers = _forOthers.Next(Refusal(halted, haltSwitch.SharingReason));
            _forOwner = forOwner;
            _forOthers = forOthers;
        }

        forOwner.EndIfHalted();
        forOthers.EndIfHalted();
    }

    /// <summary>
    /// From a start or a resume through the halt that follows. A call that began in it ends with it, however soon the
    /// node resumes.
    /// </summary>
    [SuppressMessage("Design", "CA1001", Justification = "The token source has no timer.")]
    internal sealed class Period
    {
        private readonly CancellationTokenSource _ended = new();

        /// <summary>What callers are told; null until the halt.</summary>
        public string? Refusal { get; private set; }

        public CancellationToken Ended => _ended.Token;

        public Period Next(string? refusal)
        {
            if (refusal is null && Refusal is not null)
            {
                return new Period();
            }

            Refusal = refusal;
            return this;
        }

        public void EndIfHalted()
        {
            if (Refusal is not null)
            {
                _ended.Cancel();
            }
        }
    }
}
