using System.Net;
using System.Text.Json.Nodes;
using EdgeNode.Bridges.Foreign;
using EdgeNode.Bus;
using EdgeNode.Bus.Http;
using EdgeNode.Community.Log;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Bridges.HearthNet;

/// <summary>Puts the HearthNet bridge together. It exists only while the bridge is on.</summary>
public sealed partial class HearthNetBridge : LoopService, IPart
{
    public const string Unreachable = "hearthnet_unreachable";
    public const string OtherCommunity = "hearthnet_other_community";

    private const string Section = "hearthnet";
    private const int MaxDiscoveredPeers = 16;

    private static readonly TimeSpan AnnounceEvery = TimeSpan.FromSeconds(15);

    /// <summary>A running node stops routing to a peer that was not added again within a minute.</summary>
    private static readonly TimeSpan VisitEvery = TimeSpan.FromSeconds(25);

    private static readonly TimeSpan ForgetAfter = TimeSpan.FromSeconds(90);

    private readonly BridgeContext _node;
    private readonly HearthNetSettings _settings;
    private readonly HttpDoor _door;
    private readonly EventLog _log;
    private readonly FadingConditions _conditions;
    private readonly Dictionary<Uri, (Announcement Announcement, long HeardAt)> _heard = [];
    private readonly Dictionary<Uri, HearthNetPeer> _peers = [];

    /// <summary>Announcements can be forged, so they start only so many visits.</summary>
    private readonly TokenBucket _firstVisits;

    internal HearthNetBridge(
        BridgeContext node, HearthNetSettings settings, HttpDoor door, EventLog log, UnverifiedEvents unverified)
        : base(node.Time, node.Log)
    {
        _node = node;
        _settings = settings;
        _door = door;
        _log = log;
        _conditions = new FadingConditions(node.Health, ForgetAfter, node.Time);
        _firstVisits = new TokenBucket(1 / VisitEvery.TotalSeconds, 4, node.Time);
        Unverified = unverified;
    }

    public UnverifiedEvents Unverified { get; }

    /// <summary>The running nodes that announced themselves lately.</summary>
    public IReadOnlyList<Announcement> Heard
    {
        get
        {
            lock (_heard)
            {
                foreach (var url in _heard.Keys.Where(url => Time.GetElapsedTime(_heard[url].HeardAt) > ForgetAfter).ToList())
                {
                    _heard.Remove(url);
                }

                return [.. _heard.Values.Select(entry => entry.Announcement)];
            }
        }
    }

    /// <summary>The nodes that this one visits and routes to.</summary>
    public IReadOnlyList<HearthNetPeer> Peers
    {
        get
        {
            lock (_peers)
            {
                return [.. _peers.Values];
            }
        }
    }

    /// <summary>The nodes that were heard lately, and are not in use.</summary>
    public IReadOnlyList<Announcement> Unused
    {
        get
        {
            var heard = Heard;
            lock (_peers)
            {
                return [.. heard.Where(other => !_peers.ContainsKey(other.Address.Url))];
            }
        }
    }

    public void Attach() => _door.Guests = new HearthNetGuests(_node, _settings, Unverified);

    public void Detach()
    {
        _door.Guests = null;
        _conditions.ClearAll();
        _node.Health.Clear(UdpPort.ConditionOf(Section));
    }

    protected override Task RunAsync(CancellationToken stop) => Attempts.TogetherAsync(
        running => [.. _settings.Peers.Select(address => KeepAsync(address, running)), _settings.Port == 0 ? Task.CompletedTask : DiscoverAsync(running)], stop);

    private async Task DiscoverAsync(CancellationToken stop)
    {
        using var udp = await UdpPort.OpenAsync(_node, _settings.Port, Section, stop);
        await Attempts.TogetherAsync(running => [udp.ListenAsync((message, from) => Hear(message, from.Address, running), running), AnnounceAsync(running)], stop);

        async Task AnnounceAsync(CancellationToken running)
        {
            var guest = Caller.Guest("hearthnet", _settings.GuestCapabilities);
            while (true)
            {
                var offered = _node.Registry.VisibleTo(guest).Select(registration => registration.Descriptor.Name).Distinct();
                var community = _node.Community?.ToString() ?? "";
                var announcement = Announcement.Write(_node.Identity.Id, community, _node.Address.Listening.Port, offered);
                udp.Join(Announcement.Group);
                udp.SendToAll(announcement, _settings.Port, Announcement.Group);
                _conditions.Fade();
                await Task.Delay(AnnounceEvery, Time, running);
            }
        }
    }

    private void Hear(JsonObject message, IPAddress source, CancellationToken stop)
    {
        if (Announcement.Read(message, source) is not { IsEdgeNode: false, Address: { MayBePermitted: true } address } announcement)
        {
            return;
        }

        var used = _settings.UseDiscovered.Contains(source);
        lock (_heard)
        {
            // Those that are only listed cannot crowd out those that the owner uses.
            if (Heard.Count >= (used ? 2 : 1) * Limits.Strangers && !_heard.ContainsKey(address.Url))
            {
                return;
            }

            _heard[address.Url] = (announcement, Time.GetTimestamp());
        }

        lock (_peers)
        {
            if (used && !_peers.ContainsKey(address.Url) && _peers.Count < _settings.Peers.Count + MaxDiscoveredPeers && _firstVisits.TryTake())
            {
                BackgroundTasks.Add("A HearthNet peer", KeepAsync(address, stop));
            }
        }
    }

    /// <summary>Visits a configured node for ever, and a discovered one while it announces itself.</summary>
    private async Task KeepAsync(ForeignAddress address, CancellationToken stop)
    {
        var peer = new HearthNetPeer(_node, _settings, address);
        var sync = new HearthNetSync(_node, _settings, peer, _log, Unverified);
        lock (_peers)
        {
            _peers[address.Url] = peer;
        }

        try
        {
            while (address.NamedBy is null || Heard.Any(other => other.Address.Url == address.Url))
            {
                await peer.VisitAsync(stop);
                await (peer.Failure is null ? sync.RoundAsync(stop).TryAsync(Log) : Task.CompletedTask);
                Diagnose(peer);
                await Task.Delay(VisitEvery, Time, stop);
            }
        }
        finally
        {
            peer.Withdraw();
            lock (_peers)
            {
                _peers.Remove(address.Url);
            }
        }
    }

    private void Diagnose(HearthNetPeer peer)
    {
        if (peer is { Failure: { } failure, Address.NamedBy: null })
        {
            _conditions.Raise(Unreachable, peer.Label, $"A HearthNet peer is away: {failure}", "Start it, or check peers under [hearthnet].");
        }
        else
        {
            _conditions.Clear(Unreachable, peer.Label);
        }

        var wouldShare = peer.Failure is null && _settings.ShareEvents.Count > 0;
        if (wouldShare && _node.Community is { } own && peer.Community != own.ToString())
        {
            _conditions.Raise(
                OtherCommunity, peer.Label, $"{peer.Label} is in another community, so no events are shared with it.", $"Start it with the community id {own}.");
        }
        else
        {
            _conditions.Clear(OtherCommunity, peer.Label);
        }
    }
}
