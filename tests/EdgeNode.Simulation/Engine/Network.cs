using EdgeNode.Mesh.Transport;

namespace EdgeNode.Simulation.Engine;

/// <summary>A machine on the <see cref="Network"/>.</summary>
internal sealed class Host
{
    /// <summary>Null while it has no power, and so answers nothing.</summary>
    public Life? Life { get; set; }

    public Func<IPipe, Task>? Accept { get; set; }

    /// <summary>Hosts on different sides of a partition cannot reach each other.</summary>
    public int Side { get; set; }

    /// <summary>Sees the length of each message just before it leaves.</summary>
    public Action<int>? Sending { get; set; }

    public long BytesSent { get; set; }

    public long MessagesSent { get; set; }
}

/// <summary>TCP as a program sees it: loss is delay, a partition or a power cut is silence, and a rebooted host resets old connections.</summary>
internal sealed class Network(Scheduler scheduler, Random random)
{
    public static readonly TimeSpan CalmDelay = TimeSpan.FromMilliseconds(5);

    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(200), GiveUp = TimeSpan.FromSeconds(60), NoRoute = TimeSpan.FromSeconds(3);

    public Dictionary<string, Host> Hosts { get; } = [];

    /// <summary>The share of packets that are lost.</summary>
    public double Loss { get; set; }

    /// <summary>A packet takes from this long to twice as long.</summary>
    public TimeSpan Delay { get; set; } = CalmDelay;

    /// <summary>A digest of when everything was sent, and of its length. Two runs with one seed must agree on it.</summary>
    public ulong Trace { get; private set; }

    public IDialer DialerOf(Host host) => new Dialer(this, host, host.Life!);

    /// <summary>Sends one packet, again and again until it gets through or TCP would give up.</summary>
    public void Transmit(Host from, Host to, Action arrived, Action failed) => Attempt(from, to, arrived, failed, FirstRetry);

    public void Count(Host from, int bytes)
    {
        (from.BytesSent, from.MessagesSent) = (from.BytesSent + bytes, from.MessagesSent + 1);
        Trace = (Trace ^ (ulong)scheduler.Now.Ticks ^ ((ulong)bytes << 48)) * 0x100000001b3;
    }

    private void Attempt(Host from, Host to, Action arrived, Action failed, TimeSpan retry) => scheduler.At(scheduler.Now + (Delay * (1 + random.NextDouble())), () =>
    {
        if (from.Life is not null && to.Life is not null && from.Side == to.Side && random.NextDouble() >= Loss)
        {
            arrived();
        }
        else if (retry < GiveUp)
        {
            scheduler.At(scheduler.Now + retry, () => Attempt(from, to, arrived, failed, retry * 2));
        }
        else
        {
            failed();
        }
    });

    private sealed class Dialer(Network network, Host from, Life life) : IDialer
    {
        public async Task<IPipe> DialAsync(Uri url, bool trusted, CancellationToken cancel)
        {
            if (!network.Hosts.TryGetValue(url.Host, out var to) || to.Life is null)
            {
                await Task.Delay(NoRoute, life.Clock, cancel);
                throw new IOException("No route to host");
            }

            var answered = new TaskCompletionSource<bool>();
            using var registration = cancel.Register(() => answered.TrySetCanceled(cancel));
            network.Transmit(from, to, () => answered.TrySetResult(true), () => answered.TrySetResult(false));
            if (!await answered.Task || to is not { Life: { IsKilled: false } listener, Accept: { } accept })
            {
                throw new IOException("Connection refused");
            }

            var (near, far) = (new Connection(network, from, life), new Connection(network, to, listener));
            (near.Other, far.Other) = (far, near);
            listener.Post(pipe => accept((IPipe)pipe!), far);
            return near;
        }
    }
}
