using EdgeNode.Core.Json;
using static EdgeNode.Tests.Community.Nodes;

namespace EdgeNode.Tests.Community;

public sealed class PairingCommandTests
{
    [Fact]
    public async Task A_typed_code_pairs_and_a_third_device_is_trusted_by_the_first_two()
    {
        await using var nodes = new Nodes();
        var (laptop, shed, garage) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("shed"), await nodes.StartAsync("garage"));
        var code = (await shed.JsonAsync("pair", "--open")).Text("code");

        await RefusedAsync(laptop, "The code is wrong. 4 tries are left.", "pair", code == "000000" ? "111111" : "000000");
        Assert.Null((await laptop.JsonAsync("status"))["community"]);
        var paired = await laptop.JsonAsync("pair", code[..3].ToLowerInvariant(), code[3..]);

        Assert.Equal((shed.Id.ToString(), "shed"), (paired.Text("id"), paired.Text("name")));
        Assert.Null((await shed.JsonAsync("status"))["pairing"]);
        Assert.DoesNotContain(code, laptop.Log + shed.Log, StringComparison.Ordinal);
        await laptop.JsonAsync("pair", (await garage.JsonAsync("pair", "--open")).Text("code"), "--at", garage.Url);
        await shed.LinkedToAsync(garage);
        Assert.Equal(["own", "own"], (await shed.JsonAsync("peers")).AsArray().Select(peer => peer.Text("relation")));
        Assert.Equal(
            [("laptop", "anchor"), ("shed", "member"), ("garage", "member")],
            (await shed.JsonAsync("members")).AsArray().Select(member => (member.Text("name"), member.Text("level"))));
        Assert.Equal(
            ["community.created", "community.member.invited", "community.member.joined", "community.member.invited", "community.member.joined"],
            (await shed.JsonAsync("log", "--type", "community.")).AsArray().Select(entry => entry.Text("event_type")));
    }

    [Fact]
    public async Task Several_open_windows_are_listed_and_one_is_chosen()
    {
        await using var nodes = new Nodes();
        var (laptop, shed, garage) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("shed", "[pairing]\nlabel_code = \"k7m-2qo\""), await nodes.StartAsync("garage"));
        await RefusedAsync(laptop, "has no pairing window open", "pair", "K7M2Q0", "--at", shed.Url);
        await shed.JsonAsync("pair", "--open");
        await garage.JsonAsync("pair", "--open");
        await Wait.Until("both windows are heard", async () => (await laptop.JsonAsync("peers")).AsArray().Count(peer => peer.Flag("pairing_open")) == 2);

        await RefusedAsync(laptop, "Several windows are open", "pair", "K7M2Q0");
        await RefusedAsync(laptop, "six letters and digits", "pair", "K7M2Q");
        Assert.Equal(2, (await laptop.RunAsync("pair")).ExitCode);
        Assert.Equal("shed", (await laptop.JsonAsync("pair", "K7M2Q0", "--node", "shed")).Text("name"));
    }

    [Fact]
    public async Task The_window_of_a_board_that_has_gone_is_not_in_the_way()
    {
        await using var nodes = new Nodes();
        var (laptop, before, reflashed) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("shed"), await nodes.StartAsync("shed"));
        await before.JsonAsync("pair", "--open");
        var code = (await reflashed.JsonAsync("pair", "--open")).Text("code");
        await Wait.Until("both windows are heard", async () => (await laptop.JsonAsync("peers")).AsArray().Count(peer => peer.Flag("pairing_open")) == 2);
        await before.StopAsync();

        Assert.Equal(reflashed.Id.ToString(), (await laptop.JsonAsync("pair", code)).Text("id"));
    }

    [Fact]
    public async Task A_reset_node_is_new_and_keeps_its_tools_off_until_the_settings_are_saved()
    {
        await using var nodes = new Nodes();
        var laptop = await nodes.StartAsync("laptop");
        var shed = await nodes.StartAsync("shed", "[pairing]\nlabel_code = \"K7M-2QX\"\n[tools.water]\ncommand = [\"/bin/true\"]");
        await laptop.PairAsync(shed);
        var old = shed.Id;
        await RefusedAsync(laptop, "root export", "reset");

        var reset = await shed.JsonAsync("reset");

        Assert.Equal(1, reset.Integer("told"));
        Assert.NotEqual(old.ToString(), reset.Text("id"));
        await MembersAreAsync(laptop, "laptop");
        var status = await shed.JsonAsync("status");
        Assert.Null(status["community"]);
        Assert.Contains(status.Array("health"), condition => condition.Text("code") == "settings_held");
        Assert.DoesNotContain("tool.water", (await shed.RunAsync("capabilities")).Text, StringComparison.Ordinal);
        Assert.Equal("K7M2QX", (await shed.JsonAsync("pair", "--open")).Text("code"));

        await shed.StopAsync();
        await shed.StartAsync();
        Assert.Contains("tool.water", (await shed.RunAsync("capabilities")).Text, StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Fault", "13")]
    public async Task Pairing_a_reflashed_board_retires_its_old_identity_everywhere()
    {
        await using var nodes = new Nodes();
        var (laptop, shed, garage) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("shed"), await nodes.StartAsync("garage"));
        await laptop.PairAsync(shed, garage);
        var old = shed.Id;
        await shed.StopAsync();
        Directory.Delete(shed.State.Path, recursive: true);
        await shed.StartAsync();

        await laptop.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("uri"), "--replaces", "shed");

        await garage.LinkedToAsync(shed);
        await MembersAreAsync(garage, "laptop", "shed", "garage");
        Assert.NotNull(await MemberAsync(garage, shed));
        Assert.Equal("revoked", (await garage.JsonAsync("members", "--all")).AsArray().Single(member => member.Text("id") == old.ToString()).Text("standing"));
        var namesakes = (await laptop.JsonAsync("peers")).AsArray().Where(peer => peer.Text("name") == "shed").ToList();
        Assert.Equal([shed.Id, old], namesakes.Select(peer => peer.Id("id")));
        Assert.Equal([false, true], namesakes.Select(peer => peer.Flag("revoked")));
        Assert.Matches(@"shed \(former\) +stranger +revoked", (await laptop.RunAsync("peers")).Text);
    }
}
