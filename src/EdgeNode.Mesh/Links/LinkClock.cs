using System.Runtime.InteropServices;

namespace EdgeNode.Mesh.Links;

/// <summary>
/// Each end of a link counts milliseconds from the link's start, and tells the other in its heartbeats. So one end can set the
/// other a deadline with no date. Thread-safe.
/// </summary>
public sealed partial class LinkClock
{
    private const int BootTime = 7;

    /// <summary>Allows for a peer's crystal that runs slower than this node's, by far more than any does.</summary>
    private const double SlowestPace = 0.999;

    private readonly long _start;
    private volatile Reading? _peer;

    internal LinkClock(TimeProvider time)
    {
        Time = time;
        _start = Uptime();
    }

    /// <summary>The node's own clock, by which the link's timestamps are taken.</summary>
    public TimeProvider Time { get; }

    /// <summary>This end's count. It runs on while the process is frozen and while the machine sleeps.</summary>
    public long Now => Uptime() - _start;

    /// <summary>The least that the peer's count can be now. Null until it has told it, which release 0.1.0 never does.</summary>
    public long? PeerAtLeast => _peer is { } heard
        ? heard.Count + (long)(Time.GetElapsedTime(heard.At).TotalMilliseconds * SlowestPace)
        : null;

    internal void Hear(long peersCount) => _peer = new Reading(peersCount, Time.GetTimestamp());

    [LibraryImport("libc")]
    private static unsafe partial int clock_gettime(int clock, long* time);

    /// <summary>The system's timestamps stop during a suspend, and its boot clock does not.</summary>
    private unsafe long Uptime()
    {
        if (Time != TimeProvider.System)
        {
            return (long)Time.GetElapsedTime(0).TotalMilliseconds;
        }

        var time = stackalloc long[2];
        _ = clock_gettime(BootTime, time);
        return (time[0] * 1000) + (time[1] / 1_000_000);
    }

    private sealed record Reading(long Count, long At);
}
