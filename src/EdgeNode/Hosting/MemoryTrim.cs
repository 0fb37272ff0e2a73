using System.Runtime.CompilerServices;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Storage;

namespace EdgeNode.Hosting;

/// <summary>Gives memory back to the system once a burst of work is over, which the runtime and SQLite would not do by themselves.</summary>
internal sealed class MemoryTrim(Store store, TimeProvider time, ILogger<MemoryTrim> log) : LoopService(time, log)
{
    private const long Quiet = 256 * 1024;
    private const long Worthwhile = 1024 * 1024;
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);

    protected override async Task RunAsync(CancellationToken stop)
    {
        // Under the JIT, many nodes may share the process and its collector.
        for (long before = 0, trimmed = 0; !RuntimeFeature.IsDynamicCodeSupported;)
        {
            await Task.Delay(Period, Time, stop);
            var now = GC.GetTotalAllocatedBytes();
            if (now - before < Quiet && now - trimmed > Worthwhile)
            {
                store.ReleaseMemory();
                GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                Posix.TrimHeap();
                if (trimmed == 0)
                {
                    StartupPages.Release();
                }

                trimmed = GC.GetTotalAllocatedBytes();
            }

            before = now;
        }
    }
}
