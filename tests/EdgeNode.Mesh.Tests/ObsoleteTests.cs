using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Nat;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Topics;
using EdgeNode.Mesh.Transport;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Mesh.Tests;

public sealed class ObsoleteTests : Lan
{
    /// <summary>A container that is given only these types calls their released, public constructors.</summary>
    private static readonly Type[] Released =
    [
        typeof(LinkRouter), typeof(LinkContext), typeof(LinkUpkeep), typeof(CloneWatch), typeof(Bulletins),
        typeof(LocalNode), typeof(PeerTable), typeof(Connector), typeof(GossipExchange), typeof(LinkManager),
        typeof(Redialler), typeof(Gossiper), typeof(LinkProbe), typeof(Rendezvous), typeof(Relay), typeof(TopicHub),
        typeof(HaltSwitch), typeof(HaltConfirmations), typeof(Seeds), typeof(LocalNetwork), typeof(WebSocketDialer),
        typeof(AddressWatch), typeof(PublicAddressFinder), typeof(Beacons),
    ];

    [Fact]
    public async Task A_mesh_that_is_made_by_the_released_constructors_links_gossips_and_obeys()
    {
        var desk = await NodeAsync("desk");
        var identity = Identity.Generate();
        var membership = new FixedMembership(identity.Id);
        await using var old = Build(identity, membership);
        var services = Released.Select(old.GetRequiredService).OfType<IHostedService>().ToList();
        foreach (var service in services)
        {
            await service.StartAsync(CancellationToken.None);
        }

        desk.Membership.Anchors.Add(desk.Id);
        membership.Anchors.Add(desk.Id);
        desk.Membership.Set(identity.Id, Relation.Own);
        old.GetRequiredService<PeerTable>().Hint(desk.Id, desk.Url);
        membership.Set(desk.Id, Relation.Own);
        await Wait.Until("they are linked", () => desk.Links.Find(identity.Id) is not null);

        var link = desk.Links.Find(identity.Id)!;
        await desk.Get<LinkUpkeep>().PingAsync(link, CancellationToken.None);
        await desk.Get<LinkProbe>().MeasureAsync(link, 1, 1, 1, CancellationToken.None);
        using var subscription = old.GetRequiredService<TopicHub>().Subscribe("door");
        desk.Get<TopicHub>().Publish("door", true);
        await subscription.ReadAsync(CancellationToken.None).AsTask().WaitAsync(Wait.Patience);
        await desk.Get<HaltSwitch>().OrderAsync(halt: true, "flood");
        await Wait.Until("the halt is obeyed", () => old.GetRequiredService<HaltSwitch>().IsHalted);
        Assert.True(link.Record.Features.HasFlag(NodeFeatures.OwnerHalts));

        foreach (var service in Enumerable.Reverse(services))
        {
            await service.StopAsync(CancellationToken.None).WaitAsync(Wait.Patience);
        }
    }

    private ServiceProvider Build(Identity identity, IMembership membership)
    {
        var services = new ServiceCollection()
            .AddLogging()
            .AddSingleton(identity)
            .AddSingleton(membership)
            .AddSingleton(new MeshSettings { Name = "old" })
            .AddSingleton(Store.InMemory())
            .AddSingleton(Time)
            .AddSingleton(Random.Shared)
            .AddSingleton(new MeshClock(Time, () => false))
            .AddSingleton(Network.DialerOf("old"))
            .AddSingleton<HealthBoard>()
            .AddSingleton<Heartbeats>()
            .AddSingleton<Metrics>();
        foreach (var type in Released)
        {
            services.AddSingleton(type);
        }

        return services.BuildServiceProvider();
    }
}
