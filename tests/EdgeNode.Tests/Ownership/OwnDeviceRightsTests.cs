using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Ownership;

public sealed class OwnDeviceRightsTests
{
    [Fact]
    public async Task What_is_open_to_trusted_members_is_open_to_the_owners_devices_at_any_level()
    {
        await using var street = new Neighbourhood();
        var (host, laptop) = (await street.StartAsync("host"), await street.StartAsync("laptop"));
        var shed = await street.StartAsync("shed", "[tools.open]\ncommand = [\"/bin/cat\"]\nallow = \"trusted\"");
        var friend = await street.StartAsync("friend");
        await host.InviteAsync(laptop, friend);
        await laptop.PairAsync(shed);
        await Wait.Until("the shed serves the friend", async () => (await friend.RunAsync("call", "ping", "--node", "shed")).ExitCode == 0);
        await File.WriteAllTextAsync(street.Drawer["pump.md"], "Drain the pump before the first frost.");

        await laptop.JsonAsync("call", "tool.open", "{}", "--node", "shed");
        await laptop.JsonAsync("call", "tool.open", "{}");
        await laptop.JsonAsync("file", "put", (await laptop.JsonAsync("file", "add", street.Drawer["pump.md"])).Text("cid"), "shed");
        await laptop.JsonAsync("rag", "add", "manuals", street.Drawer["pump.md"], "--node", "shed");

        Assert.Contains("Drain the pump", (await shed.RunAsync("rag", "query", "manuals", "frost")).Text);
        await friend.RefusesAsync("only to trusted members", "call", "tool.open", "{}", "--node", "shed");
    }

    [Fact]
    public async Task A_restored_board_keeps_private_topics_from_a_device_whose_revocation_it_has_lost()
    {
        await using var street = new Neighbourhood();
        var (laptop, shed, gate) = (await street.StartAsync("laptop"), await street.StartAsync("shed"), await street.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        await shed.ListsAsync("laptop", "shed", "gate");
        shed.Environment["EDGENODE_PASSPHRASE"] = "seven long words about a garden shed";
        await shed.JsonAsync("backup", street.Drawer["shed.backup"]);
        await gate.StopAsync();
        await laptop.JsonAsync("revoke", "gate");
        await shed.ListsAsync("laptop", "shed");
        await laptop.StopAsync();
        await shed.JsonAsync("restore", street.Drawer["shed.backup"], "--replace");
        await Wait.Until("the shed is restored", async () => (await shed.RunAsync("status")).Out.Contains("may be old", StringComparison.Ordinal));
        await gate.StartAsync();

        // Each private message goes ahead of a public one on the same link, so a leak would be among any two that are heard.
        Assert.DoesNotContain("shed.private", await HearTwoAsync(gate, shed));

        await laptop.StartAsync();
        await shed.ListsAsync("laptop", "shed");
        await Wait.Until("the shed has synced", async () => !(await shed.RunAsync("status")).Text.Contains("may be old", StringComparison.Ordinal));
        Assert.Contains("shed.private", await HearTwoAsync(laptop, shed));
    }

    private static async Task<string> HearTwoAsync(NodeProcess listener, NodeProcess publisher)
    {
        var heard = listener.RunAsync("subscribe", "shed.*", "--count", "2");
        await Wait.Until($"{listener.Name} has heard two messages", async () =>
        {
            await publisher.JsonAsync("publish", "shed.private", "1");
            await publisher.JsonAsync("publish", "shed.public", "1", "--community");
            return heard.IsCompleted;
        });
        return (await heard).Text;
    }
}
