using EdgeNode.Core.Health;

namespace EdgeNode.Board.Sensors;

/// <summary>Samples one sensor at its interval, and passes on the values that differ enough from the last one passed on.</summary>
public sealed class SensorWatch : IDisposable
{
    // Some sensors, the DHT22 above all, fail a reading now and then while being perfectly healthy.
    private const int FailuresToReport = 3;

    private readonly Lock _gate = new();
    private readonly SensorSet _sensors;
    private readonly SensorSpec _spec;
    private readonly Action<SensorReading> _changed;
    private readonly HealthBoard _health;
    private readonly ITimer _timer;
    private double? _last;
    private int _failures;

    public SensorWatch(SensorSet sensors, SensorSpec spec, TimeProvider time, Action<SensorReading> changed, HealthBoard health)
    {
        (_sensors, _spec, _changed, _health) = (sensors, spec, changed, health);
        _timer = time.CreateTimer(_ => Tick(), null, TimeSpan.Zero, spec.Interval);
    }

    private string Code => $"sensor_{_spec.Name.Replace('-', '_')}_unavailable";

    public void Dispose()
    {
        _timer.Dispose();
        _health.Clear(Code);
    }

    private void Tick()
    {
        // A sensor that is slower than its interval skips samples instead of collecting threads.
        if (!_gate.TryEnter())
        {
            return;
        }

        try
        {
            Sample();
        }
        finally
        {
            _gate.Exit();
        }
    }

    private void Sample()
    {
        var reading = _sensors.Read(_spec.Name);
        if (reading.Value is not { } value)
        {
            if (++_failures == FailuresToReport)
            {
                _health.Set(Code, Severity.Warning, reading.Problem!, "Check its wires, and that its kernel driver is loaded.");
            }

            return;
        }

        _failures = 0;
        _health.Clear(Code);
        if (_last is not { } last || (value != last && Math.Round(Math.Abs(value - last), 6) >= _spec.MinChange))
        {
            _last = value;
            _changed(reading);
        }
    }
}
