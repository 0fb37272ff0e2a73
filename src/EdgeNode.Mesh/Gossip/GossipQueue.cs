using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Gossip;

/// <summary>The gossip that each link is owed: a whole exchange when it is new, and news as it comes.</summary>
internal sealed class GossipQueue(
    GossipExchange exchange, Bulletins bulletins, LinkManager links, IMembership membership, TimeProvider time,
    ILogger<Gossiper> log)
{
    private static readonly TimeSpan ExchangeTime = TimeSpan.FromSeconds(30);

    private readonly Dictionary<Link, Outstanding> _outstanding = [];
    private readonly TaskGroup _tasks = new(log);

    public void Attach()
    {
        links.LinkUp += Greet;
        bulletins.News += (bulletin, from) => OweAll(bulletin, link => link != from && link.Peer != bulletin.Subject);

        // Bulletins that came before their subject's membership were dropped.
        membership.Changed += () => OweAll(null, _ => true);
    }

    public Task StopAsync(CancellationToken patience) => _tasks.StopAsync(patience);

    /// <summary>One task a link; whatever comes up while it is busy goes out together afterwards.</summary>
    /// <param name="news">Null asks for a whole exchange.</param>
    public void Owe(Link link, Bulletin? news)
    {
        bool idle;
        lock (_outstanding)
        {
            idle = _outstanding.TryAdd(link, new Outstanding());
            _outstanding[link].Add(news);
        }

        if (idle)
        {
            _tasks.Run("Gossip", stop => SettleAsync(link, stop));
        }
    }

    private void Greet(Link link)
    {
        bulletins.Accept(link.Hello.Signed, link);
        if (link.Dialled)
        {
            Owe(link, null);
        }
    }

    private void OweAll(Bulletin? news, Func<Link, bool> which)
    {
        foreach (var link in links.Links.Where(which))
        {
            Owe(link, news);
        }
    }

    private async Task SettleAsync(Link link, CancellationToken stop)
    {
        await Task.Yield();
        while (Take(link) is { } owed)
        {
            using var deadline = new Deadline(ExchangeTime, time, stop);
            var work = owed.Exchange
                ? exchange.RunAsync(link, deadline.Token)
                : exchange.TellAsync(link, owed.News, deadline.Token);

            // The group reports a failure, and this loop goes on to what has come up since.
            _tasks.Add("Gossip", work);
            await work.ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }

    private Outstanding? Take(Link link)
    {
        lock (_outstanding)
        {
            if (_outstanding.Remove(link, out var owed) && (owed.Exchange || owed.News.Count > 0))
            {
                _outstanding[link] = new Outstanding();
                return owed;
            }

            return null;
        }
    }

    private sealed class Outstanding
    {
        /// <summary>Beyond this, comparing digests is cheaper than sending what the peer may well have.</summary>
        private const int MaxNews = 4;

        public List<Bulletin> News { get; } = [];

        public bool Exchange { get; private set; }

        public void Add(Bulletin? news)
        {
            Exchange |= news is null || News.Count == MaxNews;
            if (!Exchange)
            {
                News.Add(news!);
            }
        }
    }
}
