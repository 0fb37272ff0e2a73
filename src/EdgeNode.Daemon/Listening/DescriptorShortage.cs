using System.Runtime.InteropServices;

namespace EdgeNode.Daemon.Listening;

/// <summary>
/// The process is near its limit of open files. It is among the features of a connection that took one of the last.
/// </summary>
internal sealed partial record DescriptorShortage(long Limit)
{
    public const string Raise = "Raise LimitNOFILE in the unit, or `ulimit -n`.";
    public const string NextStep = $"Close connections that are not needed. {Raise}";

    /// <summary>What a node with default settings holds open, and one for a command.</summary>
    private const int LeastToRun = 24;

    private const int OpenFiles = 7;
    private const int MostReserved = 64;

    public string Message =>
        $"The process is short of file descriptors: it may have only {Limit} files and connections open.";

    /// <summary>With the limit as it is now, since it can be changed from outside.</summary>
    public static unsafe DescriptorShortage Now()
    {
        var softAndHard = stackalloc ulong[2];
        var limit = getrlimit(OpenFiles, softAndHard) == 0 ? softAndHard[0] : ulong.MaxValue;
        return new DescriptorShortage((long)Math.Min(limit, int.MaxValue));
    }

    /// <summary>With fewer, the start would fail in some part that blames the store or the port.</summary>
    /// <exception cref="EdgeNodeException">No node can run under the limit.</exception>
    public static void RequireEnoughToRun()
    {
        if (Now() is { Limit: < LeastToRun } shortage)
        {
            throw EdgeNodeException.OverCapacity($"{shortage.Message} A node needs {LeastToRun} to start. {Raise}");
        }
    }

    /// <summary>
    /// The system gives out the lowest free descriptor, so its number shows how few are left. The top ones are kept
    /// from strangers, and half of those from the operator too, for the store and for files.
    /// </summary>
    /// <returns>Null when the descriptor is not one of those.</returns>
    public static DescriptorShortage? ShownBy(nint descriptor, bool forOperator)
    {
        var shortage = Now();
        var reserved = Math.Min(MostReserved, shortage.Limit / 4) / (forOperator ? 2 : 1);
        return descriptor >= shortage.Limit - reserved ? shortage : null;
    }

    [LibraryImport("libc")]
    private static unsafe partial int getrlimit(int resource, ulong* softAndHard);
}
