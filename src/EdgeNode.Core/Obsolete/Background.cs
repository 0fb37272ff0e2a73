using Microsoft.Extensions.Logging;

namespace EdgeNode.Core.Flow;

public static class Background
{
    /// <summary>
    /// Lets a task run unawaited. Cancellation is silent, a refusal or a lost connection is debug output, and a bug is
    /// logged.
    /// </summary>
    [Obsolete("Use TaskGroup.Add, on a group that its owner stops.")]
    public static async void Detach(this Task task, ILogger log, string what)
    {
        try
        {
            await task;
        }
        catch (Exception e) when (e is OperationCanceledException or ObjectDisposedException)
        {
            // The node or the link is closing.
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException or IOException)
        {
            log.LogDebug("{What} ended: {Reason}", what, e.Message);
        }
        catch (Exception e)
        {
            log.LogError(e, "{What} failed", what);
        }
    }
}
