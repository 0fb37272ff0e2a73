using EdgeNode.Bus;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Topics;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>Watches every device of this node's owner, this one included. A neighbour's boards are never asked.</summary>
internal sealed class OwnBoards : LoopService
{
    private readonly Dictionary<string, (BoardWatch Watch, CancellationTokenSource Stop)> _watches = [];
    private readonly MqttSettings _settings;
    private readonly NodeId _self;
    private readonly IMembership _membership;
    private readonly PeerTable _peers;
    private readonly BusClient _bus;
    private readonly TopicHub _topics;

    public OwnBoards(
        MqttSettings settings, Identity identity, IMembership membership, PeerTable peers, LinkManager links, BusClient bus, TopicHub topics,
        TimeProvider time, ILogger<OwnBoards> log)
        : base(time, log)
    {
        (_settings, _self, _membership, _peers, _bus, _topics) = (settings, identity.Id, membership, peers, bus, topics);
        links.LinkUp += link => Find(link.Peer)?.AskNow();
        links.LinkDown += link => Find(link.Peer)?.AskNow();
    }

    public event Action? Changed;

    public List<BoardWatch> All
    {
        get
        {
            lock (_watches)
            {
                return [.. _watches.Values.Select(entry => entry.Watch).OrderBy(watch => watch.Key, StringComparer.Ordinal)];
            }
        }
    }

    public BoardWatch? Find(NodeId node) => Find(MqttLayout.KeyOf(node)) is { } watch && watch.Id == node ? watch : null;

    public BoardWatch? Find(string key)
    {
        lock (_watches)
        {
            return _watches.GetValueOrDefault(key).Watch;
        }
    }

    protected override void Subscribe() => _membership.Changed += FollowMembership;

    protected override async Task RunAsync(CancellationToken stop)
    {
        using var reports = _topics.Subscribe("pin.*", "sensor.*");
        FollowMembership();
        while (true)
        {
            if (await reports.ReadAsync(stop) is { Origin: null } report)
            {
                Find(report.From)?.Hear(report.Payload, Time.GetTimestamp());
            }
        }
    }

    private void FollowMembership()
    {
        List<(BoardWatch Watch, CancellationTokenSource Stop)> came = [], went = [];
        lock (_watches)
        {
            var own = _membership.Members.Where(member => _membership.RelationOf(member) == Relation.Own).Append(_self).ToHashSet();
            went.AddRange(_watches.Values.Where(entry => !own.Contains(entry.Watch.Id)));
            went.ForEach(entry => _watches.Remove(entry.Watch.Key));
            foreach (var node in own.Where(node => !_watches.ContainsKey(MqttLayout.KeyOf(node))))
            {
                var watch = new BoardWatch(node, () => _peers.NameOf(node), _settings, _bus, Time, () => Changed?.Invoke());
                came.Add(_watches[watch.Key] = (watch, CancellationTokenSource.CreateLinkedTokenSource(Stopping)));
            }
        }

        came.ForEach(entry => entry.Watch.RunAsync(entry.Stop.Token).Detach(Log, "Watching a board"));
        foreach (var (_, stop) in went)
        {
            stop.Cancel();
            stop.Dispose();
        }

        Changed?.Invoke();
    }
}
