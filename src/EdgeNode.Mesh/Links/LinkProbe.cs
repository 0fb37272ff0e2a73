namespace EdgeNode.Mesh.Links;

/// <summary>Measures a link with requests that the peer sends back whole.</summary>
public sealed partial class LinkProbe : IPart
{
    private static readonly Operation Echo = new(Channel.Sensor, "echo");

    private readonly LinkRouter _router;
    private readonly TimeProvider _time;

    internal LinkProbe(LinkContext context)
    {
        _router = context.Router;
        _time = context.Time;
    }

    public void Attach() => _router.OnRequest(Echo, Access.Member, (_, payload, _) => new(payload));

    /// <param name="window">How many requests are under way at once.</param>
    public async Task<(TimeSpan Median, double PerSecond)> MeasureAsync(Link link, int count, int size, int window, CancellationToken cancel)
    {
        var (payload, trips, taken, started) = (new byte[size], new TimeSpan[count], -1, _time.GetTimestamp());
        async Task AskAsync()
        {
            while (Interlocked.Increment(ref taken) is var turn && turn < count)
            {
                var sent = _time.GetTimestamp();
                await link.RequestAsync(Echo, payload, cancel);
                trips[turn] = _time.GetElapsedTime(sent);
            }
        }

        await Task.WhenAll(Enumerable.Range(0, window).Select(_ => AskAsync()));
        var perSecond = count / _time.GetElapsedTime(started).TotalSeconds;
        Array.Sort(trips);
        return (trips[count / 2], perSecond);
    }
}
