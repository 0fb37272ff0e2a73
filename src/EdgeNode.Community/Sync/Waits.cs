using System.Runtime.CompilerServices;

namespace EdgeNode.Community.Sync;

internal static class Waits
{
    /// <summary>Waits for a task whose failure does not matter, and stays on the caller's context.</summary>
    public static ConfiguredTaskAwaitable ForEndAsync(Task task) =>
        task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
}
