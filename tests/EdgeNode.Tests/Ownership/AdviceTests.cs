using System.Diagnostics;
using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

/// <summary>A node that is cut off from its owner says so, and says what helps.</summary>
public sealed class AdviceTests
{
    [Fact]
    public async Task Boards_whose_only_administrator_was_reset_say_so()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed) = (await street.StartAsync("laptop"), await street.StartAsync("shed"));
        await laptop.PairAsync(shed);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await laptop.ManagesAsync(shed);

        Assert.Contains("No administrator is left for shed.", (await laptop.RunAsync("reset", "--yes")).Error, StringComparison.Ordinal);

        await shed.ShowsAsync("no administrator left");
        await shed.ShowsAsync("edgenode recover FILE");
        await laptop.JsonAsync("recover", key, "--yes");
        await laptop.ManagesAsync(shed);
        Assert.DoesNotContain("no administrator", (await shed.RunAsync("status")).Out, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_board_that_a_thief_revoked_names_the_way_back_and_one_that_it_paired_learns_that_it_is_out()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate, spy) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"), await street.StartAsync("spy"));
        await laptop.PairAsync(shed, gate);
        var key = await laptop.PutRootKeyAwayAsync(street);
        await laptop.JsonAsync("revoke", "gate");
        await laptop.RefusesAsync("revoked already", "revoke", "gate");
        var since = (await laptop.JsonAsync("log", "--type", "community.member.revoked"))[0].Integer("lamport");
        Assert.Contains("laptop: gate", (await laptop.RunAsync("log", "--type", "community.member.revoked")).Out, StringComparison.Ordinal);
        await gate.ShowsAsync($"edgenode revoke {await laptop.IdAsync()} --since {since}");
        await laptop.PairAsync(spy);
        await shed.ListsAsync("laptop", "shed", "spy");
        await laptop.JsonAsync("halt", "--wait", "30");
        await laptop.StopAsync();

        var heir = await street.StartAsync("heir");
        await heir.JsonAsync("recover", key, "--yes", "--at", shed.Url, "--since", $"{since}");

        await gate.ListsAsync("shed", "gate", "heir");
        await spy.ShowsAsync("no longer a member");
        await heir.JsonAsync("halt", "--wait", "30");
        Assert.True((await gate.JsonAsync("status")).Flag("halted"));
    }

    [Fact]
    public async Task A_node_that_the_root_key_revoked_signs_nothing_that_nobody_would_hear()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, heir) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("heir"));
        await laptop.PairAsync(shed);
        var key = street.Drawer["root.key"];
        await laptop.JsonAsync("root", "export", key);
        await heir.JsonAsync("recover", key, "--yes", "--at", shed.Url);
        await laptop.ShowsAsync("This node was revoked.");

        await laptop.RefusesAsync("no member would hear", "revoke", await shed.IdAsync());
        await laptop.RefusesAsync("no member would hear", "recover", key, "--replaces", "shed", "--yes");
    }

    [Fact]
    public async Task The_root_key_is_not_saved_into_a_pipe()
    {
        await using var street = new Neighbourhood();
        var laptop = await street.StartAsync("laptop");
        await laptop.PairAsync(await street.StartAsync("shed"));
        var pipe = street.Drawer["pipe"];
        using (var mkfifo = Process.Start("mkfifo", [pipe]))
        {
            await mkfifo.WaitForExitAsync();
        }

        await laptop.RefusesAsync("Name an ordinary file", "root", "export", pipe, "--remove");

        Assert.Equal(0, new FileInfo(pipe).Length);
        await laptop.ShowsAsync("root key exists only on this node");
    }
}
