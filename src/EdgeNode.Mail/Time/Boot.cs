using System.Runtime.InteropServices;

namespace EdgeNode.Mail.Time;

/// <summary>
/// One power-on of a machine. Its uptime runs on through a restart of the node and through sleep, whatever the date
/// does.
/// </summary>
public sealed partial record Boot(Guid Id, Func<TimeSpan> Uptime)
{
    private const string IdPath = "/proc/sys/kernel/random/boot_id";
    private const int BootTimeClock = 7;

    /// <summary>Where the kernel hides its boot id, every start counts as a new boot.</summary>
    public static Boot OfThisMachine()
    {
        if (File.Exists(IdPath) && Guid.TryParse(File.ReadAllText(IdPath), out var id))
        {
            return new Boot(id, KernelUptime);
        }

        var started = KernelUptime();
        return new Boot(Guid.NewGuid(), () => KernelUptime() - started);
    }

    /// <summary>A machine that is switched on at this moment of the given clock.</summary>
    public static Boot Now(TimeProvider time)
    {
        var started = time.GetTimestamp();
        return new Boot(Guid.NewGuid(), () => time.GetElapsedTime(started));
    }

    private static unsafe TimeSpan KernelUptime()
    {
        var time = stackalloc long[2];
        _ = clock_gettime(BootTimeClock, time);
        return TimeSpan.FromTicks((time[0] * TimeSpan.TicksPerSecond) + (time[1] / TimeSpan.NanosecondsPerTick));
    }

    [LibraryImport("libc")]
    private static unsafe partial int clock_gettime(int clock, long* time);
}
