using EdgeNode.Board.Gpio;
using EdgeNode.Core.Health;

namespace EdgeNode.Board.Pins;

/// <summary>One named input or output. Not thread-safe.</summary>
internal sealed class Pin(PinSpec spec, IHardware hardware, HealthBoard health) : IDisposable
{
    private readonly Debouncer _input = new(spec.Debounce, spec.Debounce);
    private readonly Part<GpioLine> _line = new(
        $"pin_{spec.Name.Replace('-', '_')}_unavailable",
        $"The pin {spec.Name}",
        () => spec.IsOutput ? GpioLine.Output(hardware, spec.Line, spec.Safe) : GpioLine.Input(hardware, spec.Line),
        health);

    private bool _output = spec.Safe;
    private TimeSpan _safeAt = TimeSpan.MaxValue;

    public PinSpec Spec => spec;

    public TimeSpan Due => Earliest.Of(_line.Due, _safeAt, IsWatched && _line.Device is not null ? _input.Due : TimeSpan.MaxValue);

    // An input that nobody is told about is read on demand, and costs nothing in between.
    private bool IsWatched => !spec.IsOutput && spec.Publish;

    public PinState Read(TimeSpan now)
    {
        var on = _line.Device is null ? null : spec.IsOutput ? _output : _input.Level ?? _line.Read(now);
        return new PinState(spec, on, _line.Problem);
    }

    /// <summary>Drives an output, for at most <paramref name="duration"/> if that is not its safe state. True when it changed.</summary>
    public bool Drive(bool on, TimeSpan? duration, TimeSpan now)
    {
        var changed = _output != on && _line.Set(on, now);
        _output = _line.Device is null ? spec.Safe : on;
        _safeAt = _output != spec.Safe && (duration ?? spec.Limit) is { } time ? now + time : TimeSpan.MaxValue;
        return changed;
    }

    /// <summary>True when the state changed, or became known.</summary>
    public bool Step(TimeSpan now)
    {
        if (_line.TryOpen(now) && spec.IsOutput)
        {
            return true;
        }

        if (now >= _safeAt)
        {
            return Drive(spec.Safe, null, now);
        }

        return IsWatched && _line.Read(now) is { } level && _input.Sample(level, now);
    }

    public void Dispose() => _line.Dispose();
}
