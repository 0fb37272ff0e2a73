using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mesh.Tests;

public sealed class GossipTests : Lan
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public async Task News_crosses_a_chain_at_once_and_a_returning_node_catches_up(int profile)
    {
        Time = new FakeTimeProvider();
        Network.CanDial = (from, to) => Math.Abs(from[1] - to[1]) == 1;
        var chain = await Task.WhenAll(Enumerable.Range(0, 4).Select(n => NodeAsync($"n{n}", settings => settings with { Profile = Profile.All[profile], RelayBytesPerSecond = 0 })));
        MeshNode.Introduce(Relation.Member, chain);
        bool Knows(byte word) => chain[3].Get<Bulletins>().Find(chain[0].Id, BulletinKind.Manifest)?.Payload.Span[0] == word;
        await Wait.Until("the far end has the record", () => chain[3].Get<PeerTable>().RecordOf(chain[0].Id)?.Name == "n0");

        chain[0].Get<Bulletins>().Publish(BulletinKind.Manifest, new byte[] { 1 });
        await Wait.Until("the news has arrived with no time passing", () => Knows(1));

        await chain[3].StopAsync();
        chain[0].Get<Bulletins>().Publish(BulletinKind.Manifest, new byte[] { 2 });
        await chain[3].StartAsync();
        await Wait.Until("it has caught up", () => Knows(2));
    }

    [Fact]
    public async Task Only_a_member_s_own_newer_word_is_kept()
    {
        var (a, b, _) = await PairAsync();
        using var stranger = SigningKey.Generate();
        var bulletins = a.Get<Bulletins>();
        var genuine = Bulletin.Sign(b.Identity.Signing, BulletinKind.Manifest, 5, new byte[] { 5 });

        Assert.False(bulletins.Accept(Bulletin.Sign(stranger, BulletinKind.Manifest, 5, new byte[] { 5 })));
        Assert.False(bulletins.Accept(genuine with { Payload = new byte[] { 6 } }));
        Assert.True(bulletins.Accept(genuine));
        Assert.False(bulletins.Accept(Bulletin.Sign(b.Identity.Signing, BulletinKind.Manifest, 4, new byte[] { 4 })));
    }

    [Fact]
    public async Task A_node_that_lost_its_store_outbids_what_its_peers_remember()
    {
        var (a, b, _) = await PairAsync();
        foreach (var word in new byte[] { 1, 2, 3 })
        {
            b.Get<Bulletins>().Publish(BulletinKind.Manifest, new[] { word });
        }

        byte? Heard() => a.Get<Bulletins>().Find(b.Id, BulletinKind.Manifest)?.Payload.Span[0];
        await Wait.Until("the peer has the third", () => Heard() == 3);
        await b.StopAsync();
        b.Store = Core.Storage.Store.InMemory();
        Network.CanDial = (_, _) => false;
        await b.StartAsync();
        b.Get<Bulletins>().Publish(BulletinKind.Manifest, new byte[] { 9 });
        Network.CanDial = (_, _) => true;

        await Wait.Until("the peer has what it says now", () => Heard() == 9);
    }

    [Theory]
    [InlineData(0, 2700, 7200)]
    [InlineData(1, 900, 2700)]
    [InlineData(2, 300, 900)]
    public async Task A_silent_peer_turns_stale_and_then_dead_by_the_profile(int profile, int stale, int dead)
    {
        var clock = new FakeTimeProvider();
        Time = clock;
        var peers = (await NodeAsync("a", settings => settings with { Profile = Profile.All[profile] })).Get<PeerTable>();
        var id = new NodeId(new byte[32]);
        peers.Heard(new Sighting(id, "b", null, 1, null, false));
        PeerState After(int seconds)
        {
            clock.Advance(TimeSpan.FromSeconds(seconds));
            return peers.Describe(id).State;
        }

        Assert.Equal([PeerState.Active, PeerState.Stale, PeerState.Stale, PeerState.Dead], [After(stale - 1), After(1), After(dead - stale - 1), After(1)]);
    }

    [Fact]
    public async Task Strangers_are_bounded_and_never_displace_a_member()
    {
        var (a, b, _) = await PairAsync();
        var peers = a.Get<PeerTable>();
        for (var n = 0; n < 1000; n++)
        {
            peers.Heard(new Sighting(new NodeId([.. BitConverter.GetBytes(n), .. new byte[28]]), "b", null, 1, null, false));
        }

        Assert.Equal(Core.Limits.Strangers, peers.Strangers.Count);
        Assert.Equal(b.Id, peers.Resolve("b"));
        Assert.Contains(b.Url, peers.Describe(b.Id).Urls);
    }
}
