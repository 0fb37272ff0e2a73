using System.Runtime.CompilerServices;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Storage;

namespace EdgeNode.Daemon.Hosting;

/// <summary>
/// Gives memory back to the system once a burst of work is over, which the runtime and SQLite would not do by
/// themselves.
/// </summary>
internal sealed class MemoryTrim(Store store, TimeProvider time, ILogger<MemoryTrim> log) : LoopService(time, log)
{
    private const long Quiet = 256 * 1024;
    private const long Worthwhile = 1024 * 1024;
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);

    protected override async Task RunAsync(CancellationToken stop)
    {
        // Under the JIT, many nodes may share the process and its collector.
        if (RuntimeFeature.IsDynamicCodeSupported)
        {
            return;
        }

        long atLastLook = 0;
        long atLastTrim = 0;
        while (true)
        {
            await Task.Delay(Period, Time, stop);
            var allocated = GC.GetTotalAllocatedBytes();
            if (allocated - atLastLook < Quiet && allocated - atLastTrim > Worthwhile)
            {
                store.ReleaseMemory();
                GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                Posix.TrimHeap();
                atLastTrim = GC.GetTotalAllocatedBytes();
            }

            atLastLook = allocated;
        }
    }
}
