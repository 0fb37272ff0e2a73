using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>The root key has the last word, and brings nothing back that was void.</summary>
public sealed class RootKeyTests
{
    [Fact]
    public async Task A_recovery_brings_back_nothing_that_an_earlier_revocation_voided()
    {
        await using var street = new Neighbourhood();
        var (laptop, desk, gate, pump) = (await street.StartAsync("laptop"), await street.StartAsync("desk"), await street.StartAsync("gate"), await street.StartAsync("pump"));
        await laptop.PairAsync(desk, gate, pump);
        await laptop.JsonAsync("admin", "desk");
        var key = await laptop.PutRootKeyAwayAsync(street);
        await desk.HasAsync("desk", "administrator", true);
        await Task.WhenAll(desk.StopAsync(), pump.StopAsync());
        await laptop.JsonAsync("admin", "gate");
        await laptop.JsonAsync("promote", "gate", "--to", "anchor");
        await laptop.JsonAsync("revoke", "pump");
        await gate.ListsAsync("laptop", "desk", "gate");
        await Task.WhenAll(laptop.StopAsync(), gate.StopAsync());
        await desk.StartAsync();
        await desk.PostAsync(4);
        await desk.JsonAsync("revoke", "laptop");
        await gate.StartAsync();
        await gate.ListsAsync("desk", "gate", "pump");

        var heir = await street.StartAsync("heir");
        await heir.JsonAsync("recover", key, "--at", gate.Url, "--yes");

        Assert.False((await heir.MemberAsync("gate")).Flag("administrator"));
        Assert.Equal("member", (await heir.MemberAsync("gate")).Text("level"));
        await gate.ListsAsync("desk", "gate", "pump", "heir");
    }

    [Fact]
    public async Task A_recovery_calls_back_the_boards_that_a_thief_led_away()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate, thief) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"), await street.StartAsync("thief"));
        await laptop.PairAsync(shed, gate);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await laptop.MoveToAsync(thief);
        await shed.ListsAsync("thief", "laptop", "shed", "gate");
        await gate.ListsAsync("thief", "laptop", "shed", "gate");
        await gate.StopAsync();

        var heir = await street.StartAsync("heir");
        await heir.JsonAsync("recover", key, "--at", shed.Url, "--yes");
        await gate.StartAsync();

        foreach (var board in new[] { shed, gate })
        {
            await board.ListsAsync("shed", "gate", "heir");
            await heir.ManagesAsync(board);
            Assert.Equal(1, (await laptop.RunAsync("status", "--node", board.Name)).ExitCode);
        }
    }

    [Fact]
    public async Task A_recovery_through_a_board_that_stayed_reaches_those_that_were_led_away()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate, thief) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"), await street.StartAsync("thief"));
        await laptop.PairAsync(shed, gate);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await gate.StopAsync();
        await laptop.MoveToAsync(thief);
        await shed.ListsAsync("thief", "laptop", "shed");
        await Task.WhenAll(laptop.StopAsync(), shed.StopAsync());
        await gate.StartAsync();

        var heir = await street.StartAsync("heir");
        await heir.JsonAsync("recover", key, "--at", gate.Url, "--yes");
        await shed.StartAsync();

        await shed.ListsAsync("shed", "gate", "heir");
        await heir.ManagesAsync(shed);
    }

    [Fact]
    public async Task The_root_key_settles_a_mutual_revocation_with_no_further_flag()
    {
        await using var street = new Neighbourhood();
        var (laptop, desk, shed) = (await street.StartAsync("laptop"), await street.StartAsync("desk"), await street.StartAsync("shed"));
        await laptop.PairAsync(desk, shed);
        await laptop.JsonAsync("admin", "desk");
        var key = await laptop.PutRootKeyAwayAsync(street);
        await desk.HasAsync("desk", "administrator", true);
        await shed.HasAsync("desk", "administrator", true);
        await desk.StopAsync();
        await laptop.JsonAsync("revoke", "desk");
        await shed.ListsAsync("laptop", "shed");
        await Task.WhenAll(laptop.StopAsync(), shed.StopAsync());
        await desk.StartAsync();
        await desk.JsonAsync("revoke", "laptop");
        await shed.StartAsync();
        await desk.HasAsync("desk", "standing", "revoked");

        await desk.JsonAsync("root", "import", key);
        var advice = (await desk.RunAsync("status")).Out;
        await desk.JsonAsync("revoke", "laptop");

        await shed.ListsAsync("desk", "shed");
        await desk.ManagesAsync(shed);
        Assert.Contains($"edgenode revoke {await IdOfAsync(desk, "laptop")}", advice);
        Assert.DoesNotContain("reset", advice);
    }

    [Fact]
    public async Task A_revoked_founder_is_never_led_to_erase_its_only_root_key()
    {
        await using var street = new Neighbourhood();
        var (laptop, desk) = (await street.StartAsync("laptop"), await street.StartAsync("desk"));
        await laptop.PairAsync(desk);
        await laptop.JsonAsync("admin", "desk");
        await desk.HasAsync("desk", "administrator", true);
        await desk.JsonAsync("revoke", "laptop");
        await laptop.HasAsync("laptop", "standing", "revoked");

        Assert.DoesNotContain("reset", (await laptop.RunAsync("status")).Out);
        await laptop.RefusesAsync("root export", "reset", "--yes");
        await laptop.JsonAsync("revoke", "desk");

        await laptop.ListsAsync("laptop");
    }

    private static async Task<string> IdOfAsync(NodeProcess node, string member) => (await node.MemberAsync(member)).Text("id");
}
