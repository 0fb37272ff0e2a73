namespace EdgeNode.TestKit;

/// <summary>Waits for a named condition, and reports that name when it never comes.</summary>
public static class Wait
{
    /// <summary>Generous, because it only ever delays a failure.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static Task Until(string what, Func<bool> condition, TimeSpan? patience = null) =>
        Until(what, () => Task.FromResult(condition()), patience);

    public static async Task Until(string what, Func<Task<bool>> condition, TimeSpan? patience = null)
    {
        var started = TimeProvider.System.GetTimestamp();
        for (var pause = 1; !await condition(); pause = Math.Min(pause * 2, 100))
        {
            if (TimeProvider.System.GetElapsedTime(started) > (patience ?? Patience))
            {
                throw new TimeoutException($"Gave up waiting until {what}.");
            }

            await Task.Delay(pause);
        }
    }
}
