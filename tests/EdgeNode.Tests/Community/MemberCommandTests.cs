using System.Text;
using EdgeNode.Core.Json;
using static EdgeNode.Tests.Community.Nodes;

namespace EdgeNode.Tests.Community;

public sealed class MemberCommandTests
{
    [Fact]
    public async Task An_invited_neighbour_is_a_member_and_three_trusted_signers_revoke_it()
    {
        await using var nodes = new Nodes();
        var (ada, ben, cho, dan) = (await nodes.StartAsync("ada"), await nodes.StartAsync("ben"), await nodes.StartAsync("cho"), await nodes.StartAsync("dan"));
        var invite = (await ada.JsonAsync("invite", ben.Id.ToString())).Text("invite");
        Assert.Equal(invite, (await ada.JsonAsync("invite", ben.Id.ToString())).Text("invite"));
        await RefusedAsync(cho, "The invite is for the node", "join", invite);
        await RefusedAsync(ben, "not a whole invite", "join", invite[..^3]);
        await ben.JsonAsync("join", invite.Insert(40, "\r\n "));
        await ada.InviteAsync(cho, dan);
        Assert.Equal("member", (await ada.JsonAsync("peers")).AsArray().Single(peer => peer.Text("name") == "ben").Text("relation"));
        await MembersAreAsync(ben, "ada", "ben", "cho", "dan");
        await RefusedAsync(ben, "A revocation needs", "revoke", dan.Id.ToString());

        using var folder = new TempFolder();
        await ada.JsonAsync("root", "export", folder["root.json"], "--remove");
        await ada.JsonAsync("promote", "ben");
        await ada.JsonAsync("promote", "cho");
        foreach (var node in new[] { ben, cho })
        {
            await Wait.Until("the promotions arrive", async () => (await MemberAsync(node, cho))?.Text("level") == "trusted" && (await MemberAsync(node, ben))?.Text("level") == "trusted");
        }

        var first = await ben.RunAsync("revoke", dan.Id.ToString(), "--reason", "compromised");
        Assert.Equal(1, first.ExitCode);
        Assert.Contains("2 more must sign", first.Error, StringComparison.Ordinal);
        var second = await cho.RunAsync("cosign", first.Out.Split(' ')[^1]);
        Assert.Contains("1 more must sign", second.Error, StringComparison.Ordinal);
        await ada.JsonAsync("cosign", second.Out.Split(' ')[^1]);

        await MembersAreAsync(ben, "ada", "ben", "cho");
        await Wait.Until("dan learns of it", async () => (await dan.JsonAsync("status")).Array("health").Any(condition => condition.Text("message") == "This node was revoked."));
        await RefusedAsync(ada, "root key", "policy", "default_member_can_invite=false");
        await ada.JsonAsync("root", "import", folder["root.json"]);
        await RefusedAsync(ada, "The nearest is 'default_member_can_invite'", "policy", "member_can_invite=false");
        Assert.False((await ada.JsonAsync("policy", "default_member_can_invite=false")).Flag("default_member_can_invite"));

        await File.WriteAllTextAsync(folder["snapshot.json"], (await ada.RunAsync("log", "snapshot")).Text);
        Assert.Equal(ada.Id.ToString(), (await ben.JsonAsync("log", "verify", folder["snapshot.json"])).Text("signer"));
        await File.WriteAllTextAsync(folder["snapshot.json"], (await File.ReadAllTextAsync(folder["snapshot.json"])).Replace("\"trusted\"", "\"anchor\"", StringComparison.Ordinal));
        await RefusedAsync(ben, "or it was changed", "log", "verify", folder["snapshot.json"]);
    }

    [Fact]
    public async Task A_lost_laptop_is_replaced_with_recover_and_no_board_is_touched()
    {
        await using var nodes = new Nodes();
        using var folder = new TempFolder();
        var (laptop, shed, gate) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("shed"), await nodes.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        await MembersAreAsync(shed, "laptop", "shed", "gate");
        Assert.Contains("root export", (await laptop.RunAsync("status")).Text, StringComparison.Ordinal);
        await File.WriteAllTextAsync(folder["taken"], "something else");
        await RefusedAsync(laptop, "already exists", "root", "export", folder["taken"], "--remove");
        await laptop.JsonAsync("root", "export", folder["root.json"], "--remove");
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(folder["root.json"]));
        Assert.DoesNotContain("root export", (await laptop.RunAsync("status")).Text, StringComparison.Ordinal);
        await laptop.StopAsync();
        await gate.StopAsync();

        // The file has been through Notepad.
        await File.WriteAllTextAsync(folder["root.txt"], $"My mesh:\n{await File.ReadAllTextAsync(folder["root.json"])}".ReplaceLineEndings("\r\n"), Encoding.Unicode);
        var fresh = await nodes.StartAsync("new-laptop");
        await RefusedAsync(fresh, "not a root key", "recover", folder["taken"]);
        Assert.Equal("laptop", (await fresh.JsonAsync("recover", folder["root.txt"]))["replaced"].Text("name"));

        await gate.StartAsync();
        await gate.LinkedToAsync(fresh);
        await MembersAreAsync(gate, "new-laptop", "shed", "gate");
        var entry = await MemberAsync(gate, fresh);
        Assert.True(entry.Text("level") == "anchor" && entry.Flag("administrator") && entry.Flag("own"));
        await fresh.PairAsync(await nodes.StartAsync("attic"));
        await laptop.StartAsync();
        await Wait.Until("the old laptop is out", async () => (await laptop.JsonAsync("status"))["membership"] is null);
    }

    [Fact]
    public async Task A_neighbour_brings_every_device_even_one_that_is_off()
    {
        await using var nodes = new Nodes();
        var (host, laptop, shed, gate) = (await nodes.StartAsync("host"), await nodes.StartAsync("laptop"), await nodes.StartAsync("shed"), await nodes.StartAsync("gate"));
        var lodger = await nodes.StartAsync("lodger");
        await laptop.PairAsync(shed, gate);
        await laptop.InviteAsync(lodger);
        await laptop.JsonAsync("admin", "shed");
        await MembersAreAsync(gate, "laptop", "shed", "gate", "lodger");
        var ids = new[] { laptop.Id, shed.Id, gate.Id };
        await gate.StopAsync();
        await laptop.JsonAsync("send", "gate", "sent before the move");
        var invite = (await host.JsonAsync("invite", laptop.Id.ToString())).Text("invite");

        await RefusedAsync(laptop, "--bring", "join", invite);
        await laptop.JsonAsync("join", invite, "--bring");
        await MembersAreAsync(host, "host", "laptop", "shed");
        await MembersAreAsync(lodger, "lodger");
        await laptop.StopAsync();
        await gate.StartAsync();

        await MembersAreAsync(host, "host", "laptop", "shed", "gate");
        Assert.Equal(ids[1..], new[] { shed.Id, gate.Id });
        var (there, here) = (await MemberAsync(host, gate), await MemberAsync(gate, shed));
        Assert.Equal((ids[0].ToString(), false, true, true), (there.Text("owner"), there.Flag("own"), here.Flag("own"), here.Flag("administrator")));
        await laptop.StartAsync();
        await Wait.Until("the mail arrives", async () => (await gate.JsonAsync("inbox")).AsArray().Any(letter => letter.Text("body") == "sent before the move"));
    }
}
