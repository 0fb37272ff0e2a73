namespace EdgeNode.Board.Gpio;

/// <summary>
/// Believes a level once every sample has shown it for a while. Inputs are sampled because the drivers' edge events are unfit:
/// with libgpiod 2 they stop for good after one interrupted system call, and with libgpiod 1 asking for them drops the pull resistor.
/// </summary>
internal sealed class Debouncer(TimeSpan toOn, TimeSpan toOff)
{
    /// <summary>With the time to settle, this is still shorter than a quick tap of a finger.</summary>
    public static readonly TimeSpan IdleInterval = TimeSpan.FromMilliseconds(50);

    private static readonly TimeSpan SettlingInterval = TimeSpan.FromMilliseconds(5);

    private bool? _latest;

    /// <summary>Null until a first level has settled.</summary>
    public bool? Level { get; private set; }

    /// <summary>When the samples last differed.</summary>
    public TimeSpan SteadySince { get; private set; }

    public bool IsSettling => _latest != Level;

    /// <summary>When the next sample should be taken.</summary>
    public TimeSpan Due { get; private set; }

    /// <summary>True when <see cref="Level"/> changed.</summary>
    public bool Sample(bool level, TimeSpan now)
    {
        if (level != _latest)
        {
            (_latest, SteadySince) = (level, now);
        }

        var changed = IsSettling && now - SteadySince >= (level ? toOn : toOff);
        if (changed)
        {
            Level = level;
        }

        Due = now + (IsSettling ? SettlingInterval : IdleInterval);
        return changed;
    }
}
