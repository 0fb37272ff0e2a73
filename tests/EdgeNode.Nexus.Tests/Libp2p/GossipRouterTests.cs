using EdgeNode.Core.Keys;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;
using EdgeNode.Nexus.Tests.Support;

namespace EdgeNode.Nexus.Tests.Libp2p;

public sealed class GossipRouterTests
{
    private const string Topic = "t";

    private readonly GossipRouter _router = new(new Random(1));
    private readonly SignedMessage _message = SignedMessage.Sign(new(SigningKey.Generate()), Topic, "hi"u8, new byte[8]);
    private byte _peers;

    public GossipRouterTests() => _router.Join(Topic);

    private IReadOnlyList<GossipPeer> Mesh => _router.MeshOf(Topic)!.Members;

    [Fact]
    public void The_mesh_is_refilled_when_members_go()
    {
        AddPeers(20);
        Mesh.ToList().ForEach(peer => _router.Depart(peer.Id));
        Beat(1);

        Assert.Equal(Tuning.Degree, Mesh.Count);
        Assert.All(Mesh, peer => Assert.Single(Sent(peer, ControlKind.Graft)));
    }

    [Fact]
    public void An_overfull_mesh_is_thinned_but_keeps_peers_that_this_node_dialled()
    {
        var callers = AddPeers(16);
        var dialled = AddPeers(2, dialled: true);
        callers.Concat(dialled).ToList().ForEach(peer => _router.OnControl(peer, new(ControlKind.Graft, Topic)));
        Assert.Equal(Tuning.DegreeHigh + 2, Mesh.Count);
        Beat(1);

        Assert.Equal(Tuning.Degree, Mesh.Count);
        Assert.All(dialled, peer => Assert.Contains(peer, Mesh));
        Assert.All(callers.Except(Mesh), peer => Assert.Equal(60ul, Assert.Single(Sent(peer, ControlKind.Prune)).BackoffSeconds));
    }

    [Fact]
    public void A_peer_that_pruned_is_not_grafted_until_its_backoff_is_over()
    {
        var peer = AddPeers(1)[0];
        _router.OnControl(peer, new(ControlKind.Prune, Topic, [], 90));
        Beat(90);
        Assert.Empty(Mesh);

        Beat(3);
        Assert.Equal([peer], Mesh);
    }

    [Fact]
    public void Grafting_during_a_backoff_is_refused_and_costs_score()
    {
        var peer = AddPeers(1)[0];
        _router.OnControl(peer, new(ControlKind.Prune, Topic));
        for (var i = 0; i < 4; i++)
        {
            _router.OnControl(peer, new(ControlKind.Graft, Topic));
        }

        Assert.Empty(Mesh);
        Assert.True(peer.Score.Value < 0);
    }

    [Fact]
    public void A_quiet_room_costs_nobody_score_or_their_place()
    {
        var peers = AddPeers(4);
        Beat(3600);

        Assert.Equal(4, Mesh.Count);
        Assert.All(peers, peer => Assert.True(peer.Score.Value > 0));
    }

    [Fact]
    public void A_message_goes_once_to_the_mesh_and_is_announced_to_the_rest_who_can_ask_three_times()
    {
        var peers = AddPeers(8);
        var (via, outsider) = (Mesh[0], peers.Except(Mesh).First());
        Assert.True(_router.Relay(via, "m", _message));
        Assert.False(_router.Relay(Mesh[1], "m", _message));
        Assert.All(peers, peer => Assert.Equal(peer != via && Mesh.Contains(peer) ? 1 : 0, Link(peer).Messages));

        Beat(10);
        Assert.Equal(Tuning.HistoryGossip, Sent(outsider, ControlKind.IHave).Count(control => control.Ids is ["m"]));
        _router.Relay(via, "n", _message);
        _router.OnControl(outsider, new(ControlKind.IWant, "", ["m", "n", "n", "n", "n", "n"]));
        Assert.Equal(Tuning.MaxRetransmissions, Link(outsider).Messages);
    }

    [Fact]
    public void Own_messages_go_to_every_subscriber()
    {
        AddPeers(10);
        Assert.Equal(10, _router.Publish("m", _message));
    }

    [Fact]
    public void Only_unseen_messages_are_asked_for_and_broken_promises_cost_score()
    {
        var peer = AddPeers(1)[0];
        _router.Publish("known", _message);
        for (var i = 0; i < 2 * Tuning.MaxIHavePerBeat; i++)
        {
            _router.OnControl(peer, new(ControlKind.IHave, Topic, ["known", $"new{i}"]));
        }

        Assert.Equal(Enumerable.Range(0, Tuning.MaxIHavePerBeat).Select(i => $"new{i}"), Sent(peer, ControlKind.IWant).SelectMany(control => control.Ids));
        Beat(Tuning.PromiseLife + 1);
        Assert.True(peer.Score.Value < Tuning.GossipThreshold);
        Assert.Empty(Mesh);
    }

    [Fact]
    public void A_bad_score_survives_reconnecting_and_fades_with_time()
    {
        var peer = AddPeers(1)[0];
        peer.Score.SentInvalid();
        _router.Depart(peer.Id);
        Assert.True(_router.Arrive(peer.Id).Score.Value < 0);

        _router.Depart(peer.Id);
        Beat(60);
        Assert.Empty(_router.Peers);
    }

    [Fact]
    public void A_mesh_of_silent_peers_takes_in_one_that_delivers()
    {
        var useful = AddPeers(5)[4];
        Beat(Tuning.OpportunisticGraftEvery - 1);
        Assert.DoesNotContain(useful, Mesh);
        Enumerable.Range(0, 10).ToList().ForEach(i => _router.Relay(useful, $"m{i}", _message));
        Beat(1);

        Assert.Contains(useful, Mesh);
    }

    [Fact]
    public void Leaving_prunes_and_unsubscribes()
    {
        var peer = AddPeers(1)[0];
        _router.Leave(Topic);
        Assert.Equal([ControlKind.Subscribe, ControlKind.Graft, ControlKind.Prune, ControlKind.Unsubscribe], Link(peer).Controls.Select(c => c.Kind));
    }

    private static RecordingLink Link(GossipPeer peer) => (RecordingLink)peer.Link!;

    private static List<Control> Sent(GossipPeer peer, ControlKind kind) => Link(peer).Controls.FindAll(control => control.Kind == kind);

    private void Beat(int times) => Enumerable.Range(0, times).ToList().ForEach(_ => _router.Beat());

    private List<GossipPeer> AddPeers(int count, bool dialled = false) =>
    [
        .. Enumerable.Range(0, count).Select(_ =>
        {
            var peer = _router.Arrive(PeerId.FromKey([++_peers, .. new byte[31]]));
            _router.Attach(peer, new RecordingLink(dialled));
            _router.OnControl(peer, new(ControlKind.Subscribe, Topic));
            return peer;
        }),
    ];

    private sealed class RecordingLink(bool dialled) : IGossipLink
    {
        public bool Dialled => dialled;

        public List<Control> Controls { get; } = [];

        public int Messages { get; private set; }

        public bool Send(byte[] frame, bool essential)
        {
            var rpc = Rpc.Parse(Vector.Body(frame));
            Controls.AddRange(rpc.Controls);
            Messages += rpc.Messages.Count;
            return true;
        }
    }
}
