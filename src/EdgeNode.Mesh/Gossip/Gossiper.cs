using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Gossip;

/// <summary>When to gossip: on each new link, at once when there is news, and in the profile's repair rounds.</summary>
public sealed partial class Gossiper : LoopService, IPart
{
    private readonly Signal _newProfile = new();
    private readonly GossipQueue _queue;
    private readonly Connector _connector;
    private readonly PeerTable _peers;
    private readonly Current<MeshSettings> _settings;
    private readonly Random _random;

    internal Gossiper(
        GossipQueue queue, Connector connector, PeerTable peers, Current<MeshSettings> settings, Random random,
        TimeProvider time, ILogger<Gossiper> log)
        : base(time, log)
    {
        _queue = queue;
        _connector = connector;
        _peers = peers;
        _settings = settings;
        _random = random;
    }

    public void Attach()
    {
        _queue.Attach();
        _settings.OnChange((before, now) => before.Profile != now.Profile, _newProfile.Set);
    }

    public override Task StopAsync(CancellationToken cancellationToken) =>
        Task.WhenAll(base.StopAsync(cancellationToken), _queue.StopAsync(cancellationToken));

    protected override async Task RunAsync(CancellationToken stop)
    {
        var probed = Time.GetTimestamp();
        while (true)
        {
            var jitter = 0.9 + (_random.NextDouble() / 5);
            await _newProfile.WaitAsync(_settings.Value.Profile.Gossip * jitter, Time, stop);
            var profile = _settings.Value.Profile;
            var members = _peers.Members.ToArray();
            _random.Shuffle(members);
            var chosen = members.Where(peer => peer.State != PeerState.Dead).Take(profile.FanOut);
            if (Time.GetElapsedTime(probed) >= profile.Probe)
            {
                probed = Time.GetTimestamp();
                chosen = chosen.Union(members.Where(peer => peer.State != PeerState.Active).Take(profile.FanOut));
            }

            foreach (var peer in chosen)
            {
                BackgroundTasks.Add("A gossip round", RoundAsync(peer.Id));
            }
        }
    }

    private async Task RoundAsync(NodeId member) => _queue.Owe(await _connector.ReachAsync(member, Stopping), null);
}
