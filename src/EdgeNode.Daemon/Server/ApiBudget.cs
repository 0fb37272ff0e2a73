namespace EdgeNode.Daemon.Server;

/// <summary>The pools that hold one node's local API to its <see cref="ApiLimits"/>.</summary>
internal sealed class ApiBudget(ILogger log)
{
    private const string Memory = "The local API holds 16 MiB of bodies and unsent answers at once";
    private const long QuietMilliseconds = 60_000;

    private long _nextReport;

    public Pool Connections { get; } = new(
        ApiLimits.Connections, $"The local API serves {ApiLimits.Connections} connections at once");

    public Pool Followers { get; } = new(
        ApiLimits.Followers,
        $"The local API serves {ApiLimits.Connections} connections at once, {ApiLimits.Followers} of them followers");

    public Pool Bodies { get; } = new(ApiLimits.BodyBytes, Memory);

    public Pool Answers { get; } = new(ApiLimits.AnswerBytes, Memory);

    /// <summary>
    /// A caller that has stalled may never read why it was ended, so the log says it too, once a minute.
    /// </summary>
    public void ReportEviction(string path, EdgeNodeException refusal)
    {
        var now = Environment.TickCount64;
        var due = Volatile.Read(ref _nextReport);
        if (now >= due && Interlocked.CompareExchange(ref _nextReport, now + QuietMilliseconds, due) == due)
        {
            log.LogWarning("Ended a request for {Path}. {Reason}", path, refusal.Message);
        }
    }
}
