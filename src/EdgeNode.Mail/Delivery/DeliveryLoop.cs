using EdgeNode.Core;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mail.Storage;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Mail.Delivery;

/// <summary>The life of the <see cref="Courier"/>, from attaching to the end of its last task.</summary>
/// <param name="listeners">They are attached in this order.</param>
/// <param name="tasks">Every route, and whatever else the classes of this folder do in the background.</param>
internal sealed class DeliveryLoop(
    Upkeep upkeep, StorageTriggers stored, IReadOnlyList<IPart> listeners, TaskGroup tasks, ILogger log) : IPart
{
    public void Attach()
    {
        foreach (var listener in listeners)
        {
            listener.Attach();
        }
    }

    public async Task RunAsync(CancellationToken stop)
    {
        try
        {
            await upkeep.CatchUpAsync();
        }
        catch (EdgeNodeException e)
        {
            log.LogDebug("What is left of the last start must wait for the next: {Reason}", e.Message);
        }

        stored.RouteStoredMail();
        await upkeep.RunAsync(stop);
    }

    public Task StopTasksAsync(CancellationToken patience) => tasks.StopAsync(patience);

    public void Detach()
    {
        foreach (var listener in listeners)
        {
            listener.Detach();
        }
    }
}
