using EdgeNode.Board.Gpio;
using EdgeNode.Core.Health;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Board.Pins;

/// <summary>One named input or output. Not thread-safe.</summary>
internal sealed class Pin(PinSpec spec, IHardware hardware, HealthBoard health) : IDisposable
{
    private readonly Part<GpioLine> _line = new(
        $"pin_{spec.Name.Replace('-', '_')}_unavailable",
        $"The pin {spec.Name}",
        () => spec.IsOutput ? GpioLine.Output(hardware, spec.Line, spec.Safe) : GpioLine.Input(hardware, spec.Line),
        health);

    private Debouncer _input = new(spec.Debounce, spec.Debounce);
    private bool _isPulsing;
    private bool _output = spec.Safe;
    private TimeSpan _safeAt = TimeSpan.MaxValue;

    /// <summary>Only <see cref="PinSpec.Publish"/> ever changes.</summary>
    public PinSpec Spec { get; private set; } = spec;

    public TimeSpan Due => Earliest.Of(_line.Due, _safeAt, IsWatched && _line.Device is not null ? _input.Due : TimeSpan.MaxValue);

    // An input that nobody is told about is read on demand, and costs nothing in between.
    private bool IsWatched => !Spec.IsOutput && Spec.Publish;

    public PinState Read(TimeSpan now)
    {
        var on = _line.Device is null ? null : Spec.IsOutput ? _output : _input.Level ?? _line.Read(now);
        return new PinState(Spec, on, _line.Problem);
    }

    /// <summary>Drives an output, for at most <paramref name="duration"/> if that is not its safe state. True when it changed.</summary>
    public bool Drive(bool on, TimeSpan? duration, TimeSpan now)
    {
        var changed = _output != on && _line.Set(on, now);
        _output = _line.Device is null ? Spec.Safe : on;
        _safeAt = _output != Spec.Safe && (duration ?? Spec.Limit) is { } time ? now + time : TimeSpan.MaxValue;
        _isPulsing = duration is not null;
        return changed;
    }

    /// <summary>True when the state changed, or became known.</summary>
    public bool Step(TimeSpan now)
    {
        if (_line.TryOpen(now) && Spec.IsOutput)
        {
            return true;
        }

        if (now >= _safeAt)
        {
            return Drive(Spec.Safe, null, now);
        }

        return IsWatched && _line.Read(now) is { } level && _input.Sample(level, now);
    }

    /// <summary>Whether the settings describe this very pin, so that a reload leaves its line alone.</summary>
    public bool IsDescribedBy(PinSpec other) => other with { Publish = Spec.Publish } == Spec;

    public void SetPublish(bool publish)
    {
        Spec = Spec with { Publish = publish };

        // A level that is no longer sampled must not be taken for the present one.
        _input = new Debouncer(Spec.Debounce, Spec.Debounce);
    }

    /// <summary>Puts an output in its safe state for a reload, and says in the log what that has ended.</summary>
    /// <param name="how">"changed" or "removed".</param>
    public void EndForReload(string how, ILogger log, TimeSpan now)
    {
        var wasSafe = _output == Spec.Safe;
        var pulseLeft = _isPulsing ? _safeAt - now : TimeSpan.Zero;
        Drive(Spec.Safe, null, now);
        var safe = Spec.Safe ? "on" : "off";
        if (_line.Problem is { } problem)
        {
            log.LogWarning(
                "A reload {How} the output {Pin}, and could not switch it {Safe}: {Problem}",
                how, Spec.Name, safe, problem);
        }
        else if (wasSafe)
        {
            log.LogInformation(
                "A reload {How} the output {Pin}, which was {Safe}, its safe state", how, Spec.Name, safe);
        }
        else if (pulseLeft > TimeSpan.Zero)
        {
            log.LogWarning(
                "A reload {How} the output {Pin}, so its pulse ended {Seconds} s early and it was switched {Safe}",
                how, Spec.Name, Math.Ceiling(pulseLeft.TotalSeconds), safe);
        }
        else
        {
            log.LogWarning("A reload {How} the output {Pin}, so it was switched {Safe}", how, Spec.Name, safe);
        }
    }

    public void Dispose() => _line.Dispose();
}
