using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Community.Tests;

public sealed class InterruptedMoveTests
{
    [Fact]
    public async Task A_move_that_the_store_refuses_keeps_the_only_root_key()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        await village.PairAsync(laptop, "shed");
        var before = (laptop.Members.Community, Key: laptop.Get<RootKey>().Export());
        RefuseMembershipEvents(laptop.Store);

        await Assert.ThrowsAnyAsync<Exception>(() => LeaveAsync(village, laptop, releaseRoot: true));
        await village.StopAsync(laptop);
        await village.StartAsync(laptop);

        Assert.Equal(before, (laptop.Members.Community, laptop.Get<RootKey>().Export()));
        Assert.Null(laptop.Get<ISecrets>().Read("root-next"));
    }

    [Fact]
    public async Task A_power_cut_just_after_the_move_keeps_the_new_root_key()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        await village.PairAsync(laptop, "shed");
        var secrets = laptop.Get<ISecrets>();
        var former = secrets.Read("root")!;
        await LeaveAsync(village, laptop, releaseRoot: true);
        await village.StopAsync(laptop);
        secrets.Write("root-next", secrets.Read("root")![..32]);
        secrets.Write("root", former);

        await village.StartAsync(laptop);

        Assert.True(laptop.Get<RootKey>() is { IsHere: true, IsOnlyHere: true });
    }

    [Fact]
    public async Task A_move_that_only_the_neighbours_heard_of_can_be_finished()
    {
        await using var village = new Village();
        var host = await village.AddAsync("host");
        var laptop = await village.InviteAsync(host, "laptop");
        var shed = await village.PairAsync(laptop, "shed");
        await village.AgreeAsync(host, laptop, shed);
        await village.UntilAsync("the laptop is linked to the host", () => laptop.Links.Find(host.Id) is not null);
        RefuseMembershipEvents(laptop.Store);
        await Assert.ThrowsAnyAsync<Exception>(() => LeaveAsync(village, laptop, releaseRoot: false));
        laptop.Store.Write(db => db.ExecuteScript("DROP TRIGGER refuse"));
        await village.UntilAsync(
            "the laptop says what to do", () => laptop.Get<HealthBoard>().Conditions.Any(condition => condition.NextStep.Contains("again", StringComparison.Ordinal)));

        await LeaveAsync(village, laptop, releaseRoot: false);

        await village.UntilAsync("the shed has followed", () => shed.Members.Community == laptop.Members.Community);
        Assert.NotEqual(host.Members.Community, shed.Members.Community);
    }

    private static void RefuseMembershipEvents(Store store) =>
        store.Write(db => db.ExecuteScript("CREATE TRIGGER refuse BEFORE INSERT ON log_members BEGIN SELECT RAISE(ABORT, 'no room'); END"));

    private static async Task LeaveAsync(Village village, MeshNode administrator, bool releaseRoot)
    {
        var leaving = administrator.Get<Departures>().LeaveAsync(releaseRoot);
        await village.UntilAsync("the command ends", () => leaving.IsCompleted);
        await leaving;
    }
}
