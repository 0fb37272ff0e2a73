namespace EdgeNode.Core.Time;

public enum ClockSource
{
    /// <summary>The date is unknown.</summary>
    None,

    /// <summary>The node's own clock, which nothing confirms but which is later than the release.</summary>
    Own,

    /// <summary>Learned from an anchor over a link.</summary>
    Anchor,

    /// <summary>A time service keeps the system clock in step.</summary>
    Synchronised,
}

/// <summary>
/// The date, for the few things that must be dated. Pairing, links, mail and the log never ask. It never sets the
/// system clock.
/// </summary>
public sealed class MeshClock(TimeProvider time, Func<bool> isSynchronised)
{
    private static readonly TimeSpan RecheckAfter = TimeSpan.FromSeconds(10);

    private Reading? _anchor;
    private Check? _check;

    public ClockSource Source
    {
        get
        {
            if (Synchronised)
            {
                return ClockSource.Synchronised;
            }

            if (_anchor is not null)
            {
                return ClockSource.Anchor;
            }

            return time.GetUtcNow() >= Product.BuiltAfter ? ClockSource.Own : ClockSource.None;
        }
    }

    /// <summary>Null while the date is unknown.</summary>
    public DateTimeOffset? Now => Source switch
    {
        ClockSource.None => null,
        ClockSource.Anchor when _anchor is { } anchor => anchor.Time + time.GetElapsedTime(anchor.Timestamp),
        _ => time.GetUtcNow(),
    };

    /// <summary>For a date that is only shown, never judged.</summary>
    public DateTimeOffset BestGuess => Now ?? time.GetUtcNow();

    private bool Synchronised
    {
        get
        {
            if (_check is not { } check || time.GetElapsedTime(check.Timestamp) > RecheckAfter)
            {
                check = new Check(isSynchronised(), time.GetTimestamp());
                _check = check;
            }

            return check.Synchronised && time.GetUtcNow() >= Product.BuiltAfter;
        }
    }

    /// <summary>Asks systemd's time service first, since the service's sandbox hides the kernel's answer.</summary>
    public static bool SystemIsSynchronised() =>
        File.Exists("/run/systemd/timesync/synchronized") || Posix.IsClockSynchronised();

    /// <param name="purpose">What needs the date, such as "A token".</param>
    public DateTimeOffset Require(string purpose) => Now ?? throw new EdgeNodeException(
        ErrorCodes.Expired,
        $"{purpose} needs the date, which this node does not know. "
            + "Set its clock, or link it to an anchor that has one.");

    public void HearAnchor(DateTimeOffset anchorTime)
    {
        if (anchorTime >= Product.BuiltAfter && anchorTime.Year < 9000)
        {
            _anchor = new Reading(anchorTime, time.GetTimestamp());
        }
    }

    private sealed record Reading(DateTimeOffset Time, long Timestamp);

    private sealed record Check(bool Synchronised, long Timestamp);
}
