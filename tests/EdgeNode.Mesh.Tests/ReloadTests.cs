using EdgeNode.Core;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Tests;

public sealed class ReloadTests : Lan
{
    [Fact]
    public async Task A_new_name_and_profile_spread_over_the_same_link_and_a_subscription_lives_on()
    {
        var (a, b, link) = await PairAsync();
        using var subscription = b.Get<Topics.TopicHub>().Subscribe("door");

        b.Reload(settings => settings with { Name = "barn", Profile = Profile.Minimal });

        await Wait.Until("the link has the new name", () => link.Record.Name == "barn");
        Assert.Equal(Profile.Minimal, link.Record.Profile);
        Assert.Equal(b.Id, a.Get<PeerTable>().Resolve("barn"));
        Assert.Same(link, a.Links.Find(b.Id));
        a.Get<Topics.TopicHub>().Publish("door", true);
        Assert.Equal("door", (await subscription.ReadAsync(default).AsTask().WaitAsync(Wait.Patience)).Topic);
    }

    [Fact]
    public async Task A_new_seed_is_dialled_and_its_link_outlives_it()
    {
        var a = await NodeAsync("a");
        var b = await NodeAsync("b");
        a.Membership.Set(b.Id, Relation.Own);
        b.Membership.Set(a.Id, Relation.Own);

        a.Reload(settings => settings with { Seeds = [b.Url] });
        var link = await a.LinkToAsync(b);

        a.Reload(settings => settings with { Seeds = [] });
        await AssertEchoesAsync(link);
    }

    [Fact]
    public async Task A_removed_seed_is_no_longer_dialled()
    {
        Time = new Microsoft.Extensions.Time.Testing.FakeTimeProvider();
        var gone = await NodeAsync("gone");
        var kept = await NodeAsync("kept");
        var dials = new System.Collections.Concurrent.ConcurrentQueue<string>();
        Network.CanDial = (_, to) =>
        {
            dials.Enqueue(to);
            return false;
        };
        var a = await NodeAsync("a", settings => settings with { Seeds = [gone.Url] });
        await PassTimeUntil("the first seed is tried", () => dials.Contains("gone"));

        a.Reload(settings => settings with { Seeds = [kept.Url] });
        await PassTimeUntil("the second seed is tried", () => dials.Contains("kept"));
        dials.Clear();

        await PassTimeUntil("it is tried again and again", () => dials.Count >= 3, 60);
        Assert.DoesNotContain("gone", dials);
    }

    [Fact]
    public async Task A_smaller_budget_closes_the_least_used_links_and_a_larger_one_is_filled()
    {
        var hub = await NodeAsync("hub");
        MeshNode[] others = [await NodeAsync("a"), await NodeAsync("b"), await NodeAsync("c")];
        Network.CanDial = (from, _) => from == "hub";
        foreach (var other in others)
        {
            MeshNode.Introduce(Relation.Own, hub, other);
            await AssertEchoesAsync(await hub.LinkToAsync(other));
        }

        var before = hub.Links.Links;
        hub.Reload(settings => settings with { MaxLinks = 2 });
        Assert.Equal(2, hub.Links.Count);
        Assert.All(hub.Links.Links, link => Assert.Contains(link, before));

        hub.Reload(settings => settings with { MaxLinks = 10 });
        await Wait.Until("all are linked again", () => hub.Links.Count == 3);
    }

    [Fact]
    public async Task Relaying_is_turned_on_and_off_and_the_relays_own_links_stay()
    {
        Network.CanDial = (_, to) => to == "relay";
        var a = await NodeAsync("a");
        var b = await NodeAsync("b");
        var relay = await NodeAsync("relay", settings => settings with { RelayBytesPerSecond = 0 });
        MeshNode.Introduce(Relation.Member, a, b, relay);
        var direct = await a.LinkToAsync(relay);
        await b.LinkToAsync(relay);
        await Assert.ThrowsAsync<EdgeNodeException>(() => a.Get<Connector>().ReachAsync(b.Id, default));

        relay.Reload(settings => settings with { RelayBytesPerSecond = 1_000_000 });
        var relayed = await a.LinkToAsync(b);
        await AssertEchoesAsync(relayed);

        relay.Reload(settings => settings with { RelayBytesPerSecond = 0 });
        await Assert.ThrowsAsync<EdgeNodeException>(() => AssertEchoesAsync(relayed));
        await AssertEchoesAsync(direct);
    }
}
