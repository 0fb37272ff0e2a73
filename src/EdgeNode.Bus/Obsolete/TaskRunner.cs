using EdgeNode.Bus.Serving;
using EdgeNode.Mail;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Queued;

public sealed partial class TaskRunner
{
    [Obsolete("Use the instance that AddQueuedCalls registers.")]
    public TaskRunner(
        TaskTable tasks,
        Courier courier,
        Dispatcher dispatcher,
        CapabilityRegistry registry,
        Standings standings,
        TimeProvider time,
        ILogger<TaskRunner> log)
        : this(tasks, courier, dispatcher, registry, standings.Callers, time, log) => Attach();
}
