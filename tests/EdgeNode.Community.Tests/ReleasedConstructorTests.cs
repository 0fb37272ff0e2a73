using EdgeNode.Community.Pairing;
using EdgeNode.Community.Sync;
using EdgeNode.Core.Health;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace EdgeNode.Community.Tests;

/// <summary>A program that was written for release 0.1.0 builds the parts itself, and attaches nothing.</summary>
public sealed class ReleasedConstructorTests
{
    [Fact]
    public async Task Nodes_built_with_the_released_constructors_pair_invite_sync_move_and_recover()
    {
        await using var village = new Village { AddCommunity = AddAsReleased };
        var laptop = await village.AddAsync("laptop");
        var shed = await village.PairAsync(laptop, "shed");
        var neighbour = await village.InviteAsync(laptop, "neighbour");
        var board = await village.PairAsync(neighbour, "board");
        await shed.SayAsync("hello");
        await village.AgreeAsync(laptop, shed, neighbour, board);
        Assert.Equal(["hello"], board.Words);
        Assert.True(laptop.Get<HealthBoard>().Has("root_key_not_saved"));
        Assert.Contains(laptop.Get<Metrics>().All, metric => metric.Name == "log_events");

        var leaving = neighbour.Get<Departures>().LeaveAsync(releaseRoot: false);
        await village.UntilAsync("the neighbour has left", () => leaving.IsCompleted);
        await leaving;
        await village.UntilAsync("its board follows", () => board.Members.Community == neighbour.Members.Community);

        var file = RootFile.Parse(laptop.Get<RootKey>().Export());
        await village.StopAsync(laptop);
        var fresh = await village.AddAsync("fresh");
        await village.RunAsync(fresh.Get<Recovery>().RecoverAsync(file, null, shed.Url, null, CancellationToken.None));
        Assert.True(shed.Members.IsAdministrator(fresh.Id));
    }

    /// <summary>The container picks each type's longest public constructor, which is the released one.</summary>
    private static void AddAsReleased(IServiceCollection services, CommunitySettings settings)
    {
        Type[] types =
        [
            typeof(Membership), typeof(EventLog), typeof(RootKey), typeof(Admission), typeof(Governance),
            typeof(Handover), typeof(SyncServer), typeof(Syncer), typeof(PairingWindow), typeof(WindowFinder),
            typeof(Pairer), typeof(Departures), typeof(Invites), typeof(Recovery), typeof(Retention),
        ];
        foreach (var type in types)
        {
            services.AddSingleton(type);
        }

        services.AddSingleton(settings);
        services.AddSingleton<IMembership>(provider => provider.Get<Membership>());
        services.AddSingleton<IHostedService>(provider =>
        {
            provider.Get<LocalNode>().Offer(NodeFeatures.MembershipRules2);
            Array.ForEach(types, type => provider.GetRequiredService(type));
            return provider.Get<Retention>();
        });
    }
}
