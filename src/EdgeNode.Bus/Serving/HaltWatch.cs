using System.Diagnostics.CodeAnalysis;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Bus.Serving;

/// <summary>Turns the halt switch into a cancellation token for the calls that stop on a halt.</summary>
public sealed class HaltWatch
{
    private readonly Lock _lock = new();
    private readonly HaltSwitch _switch;
    private volatile Period _current = new();

    public HaltWatch(HaltSwitch haltSwitch)
    {
        _switch = haltSwitch;
        haltSwitch.Changed += Review;
        Review();
    }

    internal Period Current => _current;

    private void Review()
    {
        Period period;
        string? reason;
        lock (_lock)
        {
            reason = _switch.Reason;
            period = _current = reason is null && _current.Reason is not null ? new Period() : _current;
            period.Reason = reason;
        }

        if (reason is not null)
        {
            period.End();
        }
    }

    /// <summary>From a start or a resume through the halt that follows. A call that began in it ends with it, however soon the node resumes.</summary>
    [SuppressMessage("Design", "CA1001", Justification = "The token source has no timer.")]
    internal sealed class Period
    {
        private readonly CancellationTokenSource _ended = new();

        public string? Reason { get; set; }

        public CancellationToken Ended => _ended.Token;

        public void End() => _ended.Cancel();
    }
}
