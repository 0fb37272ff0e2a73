using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Gossip;

/// <summary>When to gossip: on each new link, at once when there is news, and in the profile's repair rounds.</summary>
public sealed class Gossiper : LoopService
{
    private static readonly TimeSpan ExchangeTime = TimeSpan.FromSeconds(30);

    private readonly Dictionary<Link, Outstanding> _outstanding = [];
    private readonly GossipExchange _exchange;
    private readonly LinkManager _links;
    private readonly Connector _connector;
    private readonly PeerTable _peers;
    private readonly Profile _profile;
    private readonly Random _random;

    public Gossiper(
        GossipExchange exchange, Bulletins bulletins, LinkManager links, Connector connector, PeerTable peers, IMembership membership,
        MeshSettings settings, Random random, TimeProvider time, ILogger<Gossiper> log)
        : base(time, log)
    {
        (_exchange, _links, _connector, _peers, _profile, _random) = (exchange, links, connector, peers, settings.Profile, random);
        links.LinkUp += link =>
        {
            bulletins.Accept(link.Hello.Signed, link);
            if (link.Dialled)
            {
                Owe(link, null);
            }
        };
        bulletins.News += (bulletin, from) => OweAll(bulletin, link => link != from && link.Peer != bulletin.Subject);

        // Bulletins that came before their subject's membership were dropped.
        membership.Changed += () => OweAll(null, _ => true);
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        var probed = Time.GetTimestamp();
        while (true)
        {
            await Task.Delay(_profile.Gossip * (0.9 + (_random.NextDouble() / 5)), Time, stop);
            var members = _peers.Members.ToArray();
            _random.Shuffle(members);
            var chosen = members.Where(peer => peer.State != PeerState.Dead).Take(_profile.FanOut);
            if (Time.GetElapsedTime(probed) >= _profile.Probe)
            {
                probed = Time.GetTimestamp();
                chosen = chosen.Union(members.Where(peer => peer.State != PeerState.Active).Take(_profile.FanOut));
            }

            foreach (var peer in chosen)
            {
                RoundAsync(peer.Id).Detach(Log, "A gossip round");
            }
        }
    }

    private async Task RoundAsync(NodeId member) => Owe(await _connector.ReachAsync(member, Stopping), null);

    private void OweAll(Bulletin? news, Func<Link, bool> which)
    {
        foreach (var link in _links.Links.Where(which))
        {
            Owe(link, news);
        }
    }

    /// <summary>One task a link; whatever comes up while it is busy goes out together afterwards.</summary>
    /// <param name="news">Null asks for a whole exchange.</param>
    private void Owe(Link link, Bulletin? news)
    {
        bool idle;
        lock (_outstanding)
        {
            idle = _outstanding.TryAdd(link, new Outstanding());
            _outstanding[link].Add(news);
        }

        if (idle)
        {
            SettleAsync(link).Detach(Log, "Gossip");
        }
    }

    private async Task SettleAsync(Link link)
    {
        await Task.Yield();
        while (Take(link) is { } owed)
        {
            using var deadline = new Deadline(ExchangeTime, Time, Stopping);
            var work = owed.Exchange ? _exchange.RunAsync(link, deadline.Token) : _exchange.TellAsync(link, owed.News, deadline.Token);
            work.Detach(Log, "Gossip");
            await work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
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
