using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using EdgeNode.Daemon.Listening;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Ends the process with one line, and no stack trace, when it fails for want of memory or of descriptors.
/// </summary>
internal static partial class Exhaustion
{
    private const int TooManyOpenFiles = 24;

    /// <summary>Below this limit a library fails in ways that do not name the cause.</summary>
    private const int FewDescriptors = 64;

    /// <summary>
    /// Made ahead, since nothing can be made then. A thread that cannot be started is reported as this too.
    /// </summary>
    private static readonly byte[] OutOfMemory = Line(
        "The process ran out of memory or of threads. "
        + "Raise its cap: MemoryMax or TasksMax in the unit, or `ulimit -v`, `-d` or `-u`.");

    public static void Watch()
    {
        GC.KeepAlive(OutOfMemory);
        AppDomain.CurrentDomain.UnhandledException += OnCrash;
    }

    private static void OnCrash(object sender, UnhandledExceptionEventArgs crash)
    {
        if (crash.ExceptionObject is Exception failure && Explain(failure.GetBaseException()) is { } line)
        {
            // The console's own streams need a further descriptor.
            _ = write(2, line, (nuint)line.Length);
            _exit(1);
        }
    }

    private static byte[]? Explain(Exception cause)
    {
        if (cause is OutOfMemoryException)
        {
            return OutOfMemory;
        }

        var shortage = DescriptorShortage.Now();
        var isNamed = cause is IOException { HResult: TooManyOpenFiles }
            or SocketException { SocketErrorCode: SocketError.TooManyOpenSockets };
        return isNamed || shortage.Limit < FewDescriptors
            ? Line($"{shortage.Message} {DescriptorShortage.Raise} ({cause.Message})")
            : null;
    }

    private static byte[] Line(string message) =>
        Encoding.UTF8.GetBytes($"edgenode: {message.ReplaceLineEndings(" ")}\n");

    [LibraryImport("libc")]
    private static partial nint write(int descriptor, byte[] bytes, nuint count);

    [LibraryImport("libc")]
    private static partial void _exit(int code);
}
