namespace EdgeNode.Bus.Routing;

/// <summary>How one provider has lately served one capability. Thread-safe.</summary>
internal sealed class TrackRecord(TimeProvider time)
{
    public static readonly TimeSpan Quarantine = TimeSpan.FromSeconds(60);

    private const int Window = 100;
    private const int FewestToJudge = 5;
    private const int LatencySamples = 15;
    private const float UnknownLatencyMs = 500;
    private const double CertainFailureMs = 1000;

    /// <summary>What other callers are told to wait while the trial call runs.</summary>
    private static readonly TimeSpan TrialWait = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly float[] _latencies = new float[LatencySamples];
    private long _successes;

    // One bit for each call in the window, the newest lowest; set when it failed.
    private UInt128 _failures;
    private int _calls;
    private int _inFlight;
    private long? _quarantinedAt;

    public string? LastFailure { get; private set; }

    /// <summary>Zero when it may be called. After a quarantine it may be called once, as a trial.</summary>
    public TimeSpan QuarantineLeft
    {
        get
        {
            lock (_lock)
            {
                if (_quarantinedAt is not { } since)
                {
                    return TimeSpan.Zero;
                }

                var left = Quarantine - time.GetElapsedTime(since);
                if (left > TimeSpan.Zero)
                {
                    return left;
                }

                var isOnTrial = _inFlight > 0;
                return isOnTrial ? TrialWait : TimeSpan.Zero;
            }
        }
    }

    public int InFlight => Volatile.Read(ref _inFlight);

    private double FailureRate => _calls == 0 ? 0 : (double)UInt128.PopCount(_failures) / _calls;

    /// <summary>Lower is better: the median latency, stretched by load, and a second for certain failure.</summary>
    public double Score(double load)
    {
        lock (_lock)
        {
            Span<float> sorted = stackalloc float[(int)Math.Min(_successes, LatencySamples)];
            _latencies.AsSpan(0, sorted.Length).CopyTo(sorted);
            sorted.Sort();
            var median = sorted.IsEmpty ? UnknownLatencyMs : sorted[sorted.Length / 2];
            return (median * (1 + load)) + (CertainFailureMs * FailureRate);
        }
    }

    public void Begin() => Interlocked.Increment(ref _inFlight);

    public void End() => Interlocked.Decrement(ref _inFlight);

    public void Succeeded(TimeSpan latency)
    {
        lock (_lock)
        {
            if (_quarantinedAt is not null)
            {
                _quarantinedAt = null;
                _failures = 0;
                _calls = 0;
            }

            _latencies[_successes % LatencySamples] = (float)latency.TotalMilliseconds;
            _successes++;
            Count(failed: false);
        }
    }

    public void Failed(string reason)
    {
        lock (_lock)
        {
            LastFailure = reason;
            Count(failed: true);

            // The run of failures spares callers fifty timeouts from a provider with a long good history.
            const uint Run = (1 << FewestToJudge) - 1;
            var failedInARow = (_failures & Run) == Run;
            var failsMostly = _calls >= FewestToJudge && FailureRate > 0.5;
            var failedItsTrial = _quarantinedAt is not null;
            if (failedInARow || failsMostly || failedItsTrial)
            {
                _quarantinedAt = time.GetTimestamp();
            }
        }
    }

    private void Count(bool failed)
    {
        var newest = failed ? UInt128.One : UInt128.Zero;
        var window = (UInt128.One << Window) - 1;
        _failures = ((_failures << 1) | newest) & window;
        _calls = Math.Min(_calls + 1, Window);
    }
}
