namespace EdgeNode.Bus.Routing;

/// <summary>How one provider has lately served one capability. Thread-safe.</summary>
internal sealed class TrackRecord(TimeProvider time)
{
    public static readonly TimeSpan Quarantine = TimeSpan.FromSeconds(60);

    private const int Window = 100;
    private const int FewestToJudge = 5;
    private const int LatencySamples = 15;
    private const float UnknownLatencyMs = 500;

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
                return _quarantinedAt is not { } since ? TimeSpan.Zero
                    : Quarantine - time.GetElapsedTime(since) is var left && left > TimeSpan.Zero ? left
                    : TimeSpan.FromSeconds(_inFlight > 0 ? 1 : 0);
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
            return ((sorted.IsEmpty ? UnknownLatencyMs : sorted[sorted.Length / 2]) * (1 + load)) + (1000 * FailureRate);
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
                (_quarantinedAt, _failures, _calls) = (null, 0, 0);
            }

            _latencies[_successes++ % LatencySamples] = (float)latency.TotalMilliseconds;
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
            if (_quarantinedAt is not null || (_calls >= FewestToJudge && FailureRate > 0.5) || (_failures & Run) == Run)
            {
                _quarantinedAt = time.GetTimestamp();
            }
        }
    }

    private void Count(bool failed)
    {
        _failures = ((_failures << 1) | (failed ? UInt128.One : UInt128.Zero)) & ((UInt128.One << Window) - 1);
        _calls = Math.Min(_calls + 1, Window);
    }
}
