using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>Moves that a device misses.</summary>
public sealed class MoveTests
{
    private const string Board = "board = \"virtual\"";

    [Fact]
    public async Task A_board_that_missed_the_recovery_follows_a_leader_that_it_never_knew()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate", Board));
        await laptop.PairAsync(gate, shed);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await gate.StopAsync();
        await laptop.StopAsync();

        var heir = await street.StartAsync("heir");
        await heir.JsonAsync("recover", key, "--yes");
        var community = await heir.LeaveAsync();
        await shed.StopAsync();
        await heir.StopAsync();
        await heir.StartAsync();

        await (await gate.StartAsync()).EntersAsync(community);
        await heir.ManagesAsync(gate);
        Assert.Equal(1, (await (await laptop.StartAsync()).RunAsync("pin", "set", "relay", "on", "--node", await gate.IdAsync())).ExitCode);
        Assert.False(await gate.IsOnAsync());
    }

    [Fact]
    public async Task A_board_that_missed_two_moves_and_an_appointment_is_led_by_another_board()
    {
        await using var street = new Neighbourhood();
        var (laptop, desk, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("desk"), await street.StartAsync("shed"), await street.StartAsync("gate"));
        await laptop.PairAsync(desk, shed, gate);
        await gate.StopAsync();
        await laptop.JsonAsync("admin", "desk");
        await desk.ManagesAsync(shed);
        var first = await laptop.LeaveAsync();
        await desk.EntersAsync(first);
        await desk.ListsAsync("laptop", "desk", "shed");

        var second = await street.StartAsync("host");
        await desk.MoveToAsync(second);
        var community = (await second.JsonAsync("status")).Text("community");
        await shed.EntersAsync(community);
        await desk.ShowsAsync("yet to follow: gate");
        await laptop.StopAsync();
        await desk.StopAsync();

        await (await gate.StartAsync()).EntersAsync(community);
    }

    [Fact]
    public async Task A_board_that_arrived_unseen_follows_the_next_move()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        await gate.StopAsync();
        var first = await laptop.LeaveAsync();
        await laptop.ListsAsync("laptop", "shed");
        await laptop.StopAsync();
        await (await gate.StartAsync()).EntersAsync(first);
        await gate.StopAsync();
        await shed.StopAsync();

        var second = await (await laptop.StartAsync()).LeaveAsync();

        await (await gate.StartAsync()).EntersAsync(second);
        Assert.Empty((await gate.JsonAsync("status")).Array("former_roots"));
    }

    [Fact]
    public async Task Two_moves_at_once_leave_no_board_behind()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);

        var outcomes = await Task.WhenAll(laptop.RunAsync("leave", "--release-root", "--yes"), laptop.RunAsync("leave", "--release-root", "--yes"));

        Assert.Contains(outcomes, outcome => outcome.ExitCode == 0);
        await laptop.ListsAsync("laptop", "shed", "gate");
    }

    [Fact]
    public async Task A_move_that_would_strand_a_board_is_refused_until_that_board_is_given_up_and_the_board_says_so()
    {
        await using var street = new Neighbourhood();
        var (laptop, desk, gate, host) = (await street.StartAsync("laptop"), await street.StartAsync("desk"), await street.StartAsync("gate"), await street.StartAsync("host"));
        await laptop.PairAsync(gate);
        await gate.StopAsync();
        await laptop.MoveToAsync(host);
        await laptop.PairAsync(desk);
        await laptop.JsonAsync("admin", "desk");
        await desk.HasAsync("desk", "administrator", true);

        await desk.RefusesAsync("gate has yet to follow from the last move", "leave", "--yes");
        await desk.JsonAsync("revoke", "gate");
        await laptop.EntersAsync((await desk.JsonAsync("leave", "--yes")).Text("community"));

        await gate.StartAsync();
        await Wait.Until("the gate has called", async () => (await gate.JsonAsync("peers")).AsArray().Any(peer => peer.Text("name") == "laptop" && peer.Text("state") == "active"));
        Assert.Equal(1, (await gate.RunAsync("ping", "laptop")).ExitCode);
        await laptop.StopAsync();
        await gate.ShowsAsync("in another community, so nothing passes between them and this node: laptop.");
    }

    [Fact]
    public async Task A_halt_names_a_board_that_has_yet_to_follow_and_stops_it_when_it_has()
    {
        await using var street = new Neighbourhood();
        var (laptop, gate, host) = (await street.StartAsync("laptop"), await street.StartAsync("gate", Board), await street.StartAsync("host"));
        await laptop.PairAsync(gate);
        await gate.StopAsync();
        await laptop.MoveToAsync(host);

        var halt = await laptop.RunAsync("halt", "--wait", "0.2");

        Assert.Equal(1, halt.ExitCode);
        Assert.Matches("gate +not confirmed", halt.Out);
        await laptop.ShowsAsync("have not confirmed the halt: gate.");
        await gate.StartAsync();
        await Wait.Until("the gate is halted", async () => (await gate.JsonAsync("status")).Flag("halted"));
    }
}
