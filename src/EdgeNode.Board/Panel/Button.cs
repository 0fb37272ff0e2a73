using EdgeNode.Board.Gpio;

namespace EdgeNode.Board.Panel;

internal enum Gesture
{
    None,
    Press,
    Hold,
}

/// <summary>
/// Turns samples of a bouncing contact into presses and holds. Iot.Device's GpioButton is not used because it debounces by the
/// wall clock, which steps by years on these boards, and reports a press for a button that was down before the start.
/// </summary>
internal sealed class Button
{
    /// <summary>A release before this is a press; one after it calls the reset off.</summary>
    public static readonly TimeSpan CountdownStart = TimeSpan.FromSeconds(3);

    public static readonly TimeSpan HoldTime = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan ArmingTime = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan StuckTime = TimeSpan.FromSeconds(30);

    // Time in which the process was frozen says nothing about the finger, and must not add up to a reset.
    private static readonly TimeSpan LongestCreditedGap = TimeSpan.FromMilliseconds(500);

    private readonly Debouncer _contact = new(toOn: TimeSpan.FromMilliseconds(20), toOff: TimeSpan.FromMilliseconds(50));
    private TimeSpan _sampledAt;

    /// <summary>False until the button has been seen released, so that neither a boot nor a short circuit counts as a press.</summary>
    public bool IsArmed { get; private set; }

    /// <summary>How long the current press has lasted, or null between presses.</summary>
    public TimeSpan? HeldFor { get; private set; }

    public bool IsStuck => _contact.Level == true && _sampledAt - _contact.SteadySince >= StuckTime;

    public TimeSpan Due => _contact.Due;

    public Gesture Sample(bool down, TimeSpan now)
    {
        var gap = Earliest.Of(now - _sampledAt, LongestCreditedGap);
        _sampledAt = now;
        _contact.Sample(down, now);
        if (!IsArmed)
        {
            IsArmed = !down && now - _contact.SteadySince >= ArmingTime;
            return Gesture.None;
        }

        var before = HeldFor;
        if (_contact.Level != true)
        {
            HeldFor = null;
            return before < CountdownStart ? Gesture.Press : Gesture.None;
        }

        HeldFor = before is null ? TimeSpan.Zero : before + (down ? gap : TimeSpan.Zero);
        return before < HoldTime && HeldFor >= HoldTime ? Gesture.Hold : Gesture.None;
    }
}
