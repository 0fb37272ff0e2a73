using EdgeNode.Bus.Http;
using EdgeNode.Bus.Links;
using EdgeNode.Bus.Manifests;
using EdgeNode.Bus.Queued;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Mail;
using EdgeNode.Mesh.Safety;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Bus.Tests;

#pragma warning disable CS0618

public sealed class ObsoleteTests : Street
{
    [Fact]
    public async Task A_bus_made_of_the_released_constructors_calls_queues_and_halts()
    {
        await using var laptop = await new MeshNode(Network, "laptop", AddReleasedBus).StartAsync();
        await using var shed = await new MeshNode(Network, "shed", AddReleasedBus).StartAsync();
        shed.Get<CapabilityRegistry>().Register(Capability("pump", Trust.Own) with { StopsOnHalt = true }, Echo);
        shed.Membership.Anchors.Add(shed.Id);
        await JoinAsync(Relation.Own, laptop, shed);
        var bus = laptop.Get<BusClient>();
        var queue = laptop.Get<QueuedCalls>();

        Assert.Equal("shed", (await bus.CallAsync(Request("pump"))).ServedBy());
        Assert.Equal("shed", (await bus.StreamAsync(Request("pump"), (_, _, _) => default)).ServedBy());
        Assert.Single(await bus.ListAsync(null));

        var id = await queue.QueueAsync(shed.Id, Request("pump"));
        await queue.WaitAsync(id, default).WaitAsync(Wait.Patience);
        Assert.Equal(QueuedState.Done, queue.Find(id).State);
        Assert.Single(queue.List());
        await Refused(ErrorCodes.Unauthorized, "cannot judge", queue.QueueAsync(Principal.Rule("r"), shed.Id, Request("pump")));

        Assert.NotNull(shed.Get<HttpDoor>());
        Assert.Equal("shed", shed.Get<NodeManifest>().Issue(null).Text("display_name"));
        await shed.Get<HaltSwitch>().OrderAsync(halt: true, "storm");
        await Refused(ErrorCodes.Unauthorized, "storm", bus.CallAsync(Request("pump")));
    }

    [Fact]
    public async Task The_container_still_holds_the_released_services()
    {
        var shed = await StartAsync("shed");
        var standings = shed.Get<Standings>();

        Assert.Equal((shed.Id, shed.Membership.Community), (standings.Self, standings.Community));
        Assert.Equal(("shed", true), (standings.NameOf(shed.Id), standings.Identify(shed.Id).IsSelf));
        Assert.NotNull(shed.Get<HaltWatch>());
    }

    /// <summary>The container picks public constructors, which are the released ones. Nothing calls Attach.</summary>
    private static void AddReleasedBus(IServiceCollection services) => services
        .AddMail(new MailOptions())
        .AddSingleton(new BusSettings())
        .AddSingleton<CapabilityRegistry>().AddSingleton<Standings>().AddSingleton<CapabilityTokens>()
        .AddSingleton<HaltWatch>().AddSingleton<Dispatcher>().AddSingleton<Ranking>().AddSingleton<ForeignProviders>()
        .AddSingleton<LinkCaller>().AddSingleton<MemberProviders>().AddSingleton<BusClient>()
        .AddSingleton<NodeManifest>().AddSingleton<ReplayGuard>().AddSingleton<HttpDoor>().AddSingleton<LinkDoor>()
        .AddSingleton<TaskTable>().AddSingleton<QueuedCalls>()
        .AddHostedService<TaskRunner>()
        .AddSingleton<IHostedService>(provider =>
        {
            provider.GetRequiredService<LinkDoor>();
            provider.GetRequiredService<QueuedCalls>();
            return ActivatorUtilities.CreateInstance<Announcer>(provider);
        });
}
