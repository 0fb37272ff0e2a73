using EdgeNode.Core;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Foreign;

public static class Attempts
{
    /// <summary>Runs loops side by side. When one fails the others are stopped, so that the failure is seen and all start again.</summary>
    public static async Task TogetherAsync(Func<CancellationToken, IEnumerable<Task>> start, CancellationToken stop)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        await Task.WhenAll(start(ending.Token).Select(async loop =>
        {
            try
            {
                await loop;
            }
            catch
            {
                await ending.CancelAsync();
                throw;
            }
        }));
    }

    /// <summary>Ends as the first loop does, once the others are cancelled and have ended too.</summary>
    internal static async Task UntilFirstEndsAsync(Task[] loops, CancellationTokenSource running)
    {
        var first = await Task.WhenAny(loops);
        await running.CancelAsync();
        await Task.WhenAll(loops).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await first;
    }

    /// <summary>Runs one step of a loop that must outlive whatever a foreign node does.</summary>
    /// <returns>Why it failed, or null.</returns>
    public static async Task<string?> TryAsync(this Task step, ILogger log)
    {
        try
        {
            await step;
            return null;
        }
        catch (Exception e) when (e is EdgeNodeException or IOException or InvalidDataException or System.Net.WebSockets.WebSocketException)
        {
            log.LogDebug("{Reason}", e.Message);
            return e.Message;
        }
        catch (Exception e) when (e is not OperationCanceledException)
        {
            log.LogError(e, "A bridge failed");
            return "An internal error; see the log.";
        }
    }
}
