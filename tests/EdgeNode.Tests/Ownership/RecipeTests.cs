using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>The recipes of docs/security.md, command by command.</summary>
public sealed class RecipeTests
{
    private const string Board = "board = \"virtual\"";

    [Fact]
    public async Task My_laptop_was_stolen()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, spy) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Board), await street.StartAsync("spy"));
        await laptop.PairAsync(shed);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await laptop.PairAsync(spy);
        await laptop.JsonAsync("admin", "spy");
        await spy.ManagesAsync(shed);
        await laptop.JsonAsync("halt", "--wait", "30");

        var heir = await street.StartAsync("heir");
        var acts = (await heir.JsonAsync("recover", key, "--yes")).Array("last_acts");
        await heir.ListsAsync("shed", "spy", "heir");
        await heir.JsonAsync("revoke", "laptop", "--since", $"{acts.First(act => act.Text("name") == "spy").Integer("lamport")}");
        await heir.JsonAsync("root", "export", key, "--remove");
        await Wait.Until("status tells of the thief's halt", async () => (await heir.RunAsync("status")).Out.Contains("edgenode resume", StringComparison.Ordinal));
        await heir.JsonAsync("resume", "--wait", "30");

        await shed.ListsAsync("shed", "heir");
        await OnlyOwnerSwitchesAsync(shed, heir, laptop, spy);
    }

    [Fact]
    public async Task My_laptop_was_stolen_and_another_administrator_is_left()
    {
        await using var street = new Neighbourhood();
        var (host, laptop, desk, shed) = (await street.StartAsync("host"), await street.StartAsync("laptop"), await street.StartAsync("desk"), await street.StartAsync("shed", Board));
        await host.InviteAsync(laptop);
        await laptop.PairAsync(desk, shed);
        await laptop.JsonAsync("admin", "desk");
        await desk.HasAsync("desk", "administrator", true);

        await desk.JsonAsync("revoke", "laptop");

        await shed.ListsAsync("host", "desk", "shed");
        await OnlyOwnerSwitchesAsync(shed, desk, laptop);
    }

    [Fact]
    public async Task My_laptop_was_stolen_with_the_root_key_on_it()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, spy) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Board), await street.StartAsync("spy"));
        await laptop.PairAsync(shed);
        var key = street.Drawer["root.key"];
        await laptop.JsonAsync("root", "export", key);
        await laptop.PairAsync(spy);
        await laptop.JsonAsync("admin", "spy");
        await spy.ManagesAsync(shed);
        await laptop.StopAsync();

        var heir = await street.StartAsync("heir");
        await heir.JsonAsync("recover", key, "--yes");
        Assert.Equal("active", (await heir.MemberAsync("spy")).Text("standing"));
        await heir.JsonAsync("revoke", "spy");
        await shed.EntersAsync(await heir.LeaveAsync());
        await heir.JsonAsync("root", "export", street.Drawer["new-root.key"], "--remove");

        var thief = await street.StartAsync("thief");
        await thief.RefusesAsync("not in the community of that root key", "recover", key, "--at", shed.Url, "--yes");
        await OnlyOwnerSwitchesAsync(shed, heir, spy, await laptop.StartAsync());
    }

    [Fact]
    public async Task My_laptop_was_stolen_and_neither_the_root_key_nor_an_administrator_is_left()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, heir) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Board), await street.StartAsync("heir"));
        await laptop.PairAsync(shed);
        var former = await shed.IdAsync();

        await shed.RunAsync("board", "press", "--hold", "11");
        await Wait.Until("the shed is a new node", async () => await shed.RunAsync("--json", "status") is { ExitCode: 0 } now && now.Json.Text("id") != former);
        await heir.PairAsync(shed);

        await OnlyOwnerSwitchesAsync(shed, heir, laptop);
    }

    [Fact]
    public async Task A_board_was_stolen()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Board), await street.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        await Wait.Until("the gate reaches the relay", async () => (await gate.RunAsync("pin", "read", "relay", "--node", "shed")).ExitCode == 0);
        await shed.StopAsync();
        await gate.JsonAsync("call", "pin.set", """{"pin":"relay","on":true}""", "--node", "shed", "--queue");
        await Wait.Until("the laptop carries the call", async () => (await gate.JsonAsync("outbox"))[0].Text("state") == "carried");
        await gate.StopAsync();

        await laptop.JsonAsync("revoke", "gate");

        await shed.StartAsync();
        await shed.ListsAsync("laptop", "shed");
        await laptop.JsonAsync("send", "shed", "after the call", "--wait");
        await OnlyOwnerSwitchesAsync(shed, laptop, await gate.StartAsync());
    }

    [Fact]
    public async Task A_neighbour_turned_hostile_in_my_community()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, ann, hive) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Board), await street.StartAsync("ann"), await street.StartAsync("hive"));
        await laptop.PairAsync(shed);
        await laptop.InviteAsync(ann);
        await ann.PairAsync(hive);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await laptop.JsonAsync("promote", "ann", "--to", "anchor");
        await laptop.ListsAsync("laptop", "shed", "ann", "hive");

        await laptop.JsonAsync("root", "import", key);
        await laptop.JsonAsync("revoke", "ann", "--with-devices");
        await laptop.JsonAsync("root", "export", key, "--remove");

        await shed.ListsAsync("laptop", "shed");
        await OnlyOwnerSwitchesAsync(shed, laptop, ann, hive);
    }

    [Fact]
    public async Task A_neighbour_turned_hostile_in_a_community_that_it_founded()
    {
        await using var street = new Neighbourhood();
        var (host, laptop, shed) = (await street.StartAsync("host"), await street.StartAsync("laptop"), await street.StartAsync("shed", Board));
        await host.InviteAsync(laptop);
        await laptop.PairAsync(shed);
        await host.ListsAsync("host", "laptop", "shed");
        await host.JsonAsync("revoke", "laptop", "--since", "0");
        await Wait.Until("the laptop is told what helps", async () => (await laptop.RunAsync("status")).Out.Contains("edgenode leave", StringComparison.Ordinal));

        var community = (await laptop.JsonAsync("leave", "--yes")).Text("community");
        await laptop.JsonAsync("root", "export", street.Drawer["new-root.key"], "--remove");

        await shed.EntersAsync(community);
        await shed.ListsAsync("laptop", "shed");
        await OnlyOwnerSwitchesAsync(shed, laptop, host);
    }

    private static async Task OnlyOwnerSwitchesAsync(NodeProcess board, NodeProcess owner, params NodeProcess[] others)
    {
        await owner.ManagesAsync(board);
        foreach (var other in others)
        {
            Assert.Equal(1, (await other.RunAsync("pin", "set", "relay", "on", "--node", board.Name)).ExitCode);
        }

        Assert.False(await board.IsOnAsync());
        await owner.JsonAsync("pin", "set", "relay", "on", "--node", board.Name);
        Assert.True(await board.IsOnAsync());
    }
}
