using EdgeNode.Core.Json;
using EdgeNode.Mesh;

namespace EdgeNode.Tests.Mail;

public sealed class RevokedSenderTests
{
    [Fact]
    public async Task A_worker_passes_over_the_jobs_of_a_revoked_node_which_stay_on_show()
    {
        await using var nodes = new Community.Nodes();
        var (laptop, shed, gate) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("shed"), await nodes.StartAsync("gate"));
        await laptop.PairAsync(shed, gate);
        await gate.LinkedToAsync(shed);
        await gate.JsonAsync("send", "shed", "open", "--box", "jobs", "--wait");
        await laptop.JsonAsync("send", "shed", "close", "--box", "jobs", "--wait");

        await laptop.JsonAsync("revoke", "gate");
        await Wait.Until("the shed knows", () => shed.Get<IMembership>().IsRevoked(gate.Id));

        Assert.Equal(1, await WorkAsync(shed));
        var left = Assert.Single((await shed.JsonAsync("inbox", "--box", "jobs")).AsArray());
        Assert.Equal(("open", true), (left.Text("body"), left.Flag("from_revoked")));
        Assert.Contains("1 from revoked nodes", (await shed.RunAsync("inbox", "boxes")).Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task So_it_does_those_of_a_device_that_a_stolen_administrator_let_in()
    {
        await using var nodes = new Community.Nodes();
        var (laptop, desk, shed) = (await nodes.StartAsync("laptop"), await nodes.StartAsync("desk"), await nodes.StartAsync("shed"));
        await laptop.PairAsync(desk, shed);
        await laptop.JsonAsync("admin", "desk");
        await desk.LinkedToAsync(shed);
        await Wait.Until("the desk is an administrator", () => desk.Get<IMembership>().IsAdministrator(desk.Id));
        await desk.StopAsync();
        var thiefs = await nodes.StartAsync("thiefs");
        await laptop.PairAsync(thiefs);
        await thiefs.LinkedToAsync(shed);
        await thiefs.JsonAsync("send", "shed", "open", "--box", "jobs", "--wait");
        var intruder = thiefs.Id;
        await Task.WhenAll(laptop.StopAsync(), thiefs.StopAsync(), shed.StopAsync());

        await desk.StartAsync();
        await desk.JsonAsync("revoke", "laptop");
        await shed.StartAsync();
        await Wait.Until("the shed knows", () => shed.Get<IMembership>().RelationOf(intruder) == Relation.Stranger);

        Assert.Equal(0, await WorkAsync(shed));
    }

    private static async Task<long> WorkAsync(TestNode node) => (await node.JsonAsync("inbox", "--box", "jobs", "--exec", "/bin/true")).Integer("handled");
}
