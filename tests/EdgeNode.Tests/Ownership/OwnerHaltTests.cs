using System.Text.Json.Nodes;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

public sealed class OwnerHaltTests
{
    [Fact]
    public async Task A_neighbours_halt_stops_what_is_shared_and_leaves_the_owners_relays_and_tools_alone()
    {
        await using var street = new Neighbourhood();
        var (host, laptop, shed) = await GuestsOfAHostAsync(street);
        await shed.SwitchOnAsync();

        await host.JsonAsync("halt", "storm");
        await shed.ShowsAsync("halted by host: storm");

        Assert.True(await shed.IsOnAsync(), "A neighbour's halt switched the relay off.");
        Assert.Equal(0, (await laptop.UseToolOfAsync(shed)).ExitCode);
        Assert.Contains("The community was halted by host: storm", (await host.UseToolOfAsync(shed)).Error);
        Assert.NotEqual("halted", (await shed.JsonAsync("board", "show")).Text("led"));
        Assert.Contains("The community is still halted by host", (await laptop.RunAsync("resume")).Text);

        await host.JsonAsync("resume");
        await host.IsServedByAsync(shed);
    }

    [Fact]
    public async Task An_administrator_that_is_no_anchor_halts_its_own_devices_and_no_neighbour_lifts_that()
    {
        await using var street = new Neighbourhood();
        var (host, laptop, shed) = await GuestsOfAHostAsync(street);
        await shed.SwitchOnAsync();

        await laptop.JsonAsync("halt", "valve stuck");
        await shed.HaltsAsync();
        Assert.False(await shed.IsOnAsync());
        Assert.False(await host.IsHaltedAsync());

        Assert.Equal("confirmed", StateOf(await host.JsonAsync("resume", "--wait", "60"), shed));
        Assert.Equal("owner", (await shed.JsonAsync("status")).Text("halted_by"));

        await laptop.JsonAsync("resume", "--wait", "60");
        await shed.SwitchOnAsync();
    }

    [Fact]
    public async Task A_board_that_is_set_to_obey_the_community_halts_wholly_until_its_owner_resumes_it()
    {
        await using var street = new Neighbourhood();
        var (host, laptop, shed) = await GuestsOfAHostAsync(street, "[manage]\nobey_community_halt = true");
        await shed.SwitchOnAsync();

        await host.JsonAsync("halt", "storm");
        await shed.ShowsAsync("obey_community_halt");
        Assert.False(await shed.IsOnAsync());
        await laptop.ShowsAsync("shed, by host: storm");

        await laptop.JsonAsync("resume", "--wait", "60");
        await shed.StopAsync();
        await shed.StartAsync();
        await shed.SwitchOnAsync();
        Assert.True((await shed.JsonAsync("status")).Flag("sharing_halted"));
    }

    [Fact]
    public async Task Halt_names_a_frozen_device_as_not_confirmed()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        gate.Signal(NodeProcess.Freeze);

        var halt = await laptop.RunAsync("halt");
        Assert.Contains("NOT all your devices", halt.Text);
        Assert.Matches("gate +not confirmed", halt.Text);
        Assert.Equal(1, (await laptop.RunAsync("halt", "--wait", "0")).ExitCode);
        await laptop.ShowsAsync("have not confirmed the halt: gate.");

        gate.Signal(NodeProcess.Continue);
        var again = await laptop.JsonAsync("halt", "--wait", "60");
        Assert.Equal(("confirmed", "confirmed"), (StateOf(again, shed), StateOf(again, gate)));
        Assert.DoesNotContain("not confirmed", (await laptop.RunAsync("status")).Text);
    }

    [Fact]
    public async Task A_halt_outlasts_a_recovery_until_the_new_administrator_resumes_also_a_board_that_is_off()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Relays.Board), await street.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        await laptop.JsonAsync("root", "export", street.Drawer["root"], "--remove");
        await laptop.JsonAsync("halt", "valve stuck");
        await shed.HaltsAsync();
        await gate.HaltsAsync();
        await laptop.StopAsync();
        await gate.StopAsync();

        var spare = await street.StartAsync("spare");
        await spare.JsonAsync("recover", street.Drawer["root"], "--at", shed.Url, "--yes");
        await shed.ListsAsync("shed", "gate", "spare");
        Assert.True(await shed.IsHaltedAsync(), "The recovery lifted the halt.");
        await shed.StopAsync();
        await shed.StartAsync();
        await shed.ShowsAsync("laptop may no longer give orders, but its halt stays");
        await spare.ShowsAsync("shed, by laptop: valve stuck");

        Assert.Equal("unconfirmed", StateOf(await spare.JsonAsync("resume"), gate));
        await shed.ResumesAsync();
        await gate.StartAsync();
        await gate.ResumesAsync();
        await Wait.Until("the spare's warning ends", async () => !(await spare.RunAsync("status")).Text.Contains("valve stuck", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_halt_outlasts_a_move_to_another_community()
    {
        await using var street = new Neighbourhood();
        var (host, laptop, shed) = (await street.StartAsync("host"), await street.StartAsync("laptop"), await street.StartAsync("shed"));
        await laptop.PairAsync(shed);
        await laptop.JsonAsync("halt", "valve stuck");
        await shed.HaltsAsync();

        await MoveAsync(street, laptop, host);
        await shed.ListsAsync("host", "laptop", "shed");

        Assert.True(await shed.IsHaltedAsync(), "The move lifted the halt.");
        Assert.False((await host.JsonAsync("status")).Flag("sharing_halted"));
        await laptop.JsonAsync("resume", "--wait", "60");
    }

    [Fact]
    public async Task Whoever_is_at_a_board_can_resume_it_alone_until_the_next_halt()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed) = (await street.StartAsync("laptop"), await street.StartAsync("shed", Relays.Board));
        await laptop.PairAsync(shed);
        await laptop.JsonAsync("halt");
        await shed.HaltsAsync();
        await shed.RefusesAsync("resume --here", "resume");

        await shed.JsonAsync("resume", "--here");
        await shed.StopAsync();
        await shed.StartAsync();
        await shed.SwitchOnAsync();
        await laptop.ShowsAsync("have not confirmed the halt: shed.");

        await laptop.JsonAsync("halt", "--wait", "60");
        Assert.False(await shed.IsOnAsync());
    }

    private static string StateOf(JsonNode result, NodeProcess node) => result.Array("devices").Single(device => device.Text("name") == node.Name).Text("state");

    /// <summary>An owner's laptop and shed, as plain members of a community whose anchor is the host.</summary>
    private static async Task<(NodeProcess Host, NodeProcess Laptop, NodeProcess Shed)> GuestsOfAHostAsync(Neighbourhood street, string shedSettings = "")
    {
        var (host, laptop) = (await street.StartAsync("host"), await street.StartAsync("laptop"));
        var shed = await street.StartAsync("shed", Relays.Board + shedSettings);
        await host.InviteAsync(laptop);
        await laptop.PairAsync(shed);
        await host.IsServedByAsync(shed);
        return (host, laptop, shed);
    }

    private static async Task MoveAsync(Neighbourhood street, NodeProcess administrator, NodeProcess host)
    {
        await administrator.JsonAsync("root", "export", street.Drawer["root"]);
        var invite = await host.JsonAsync("invite", await administrator.IdAsync());
        await administrator.JsonAsync("join", invite.Text("invite"), "--bring");
    }
}
