using EdgeNode.Core;
using EdgeNode.Core.Health;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Mesh.Tests;

public sealed class HaltTests : Lan
{
    [Fact]
    public async Task An_anchor_s_halt_spreads_survives_a_restart_and_cannot_be_replayed()
    {
        var (anchor, shed) = await AnchorAndShedAsync();
        var halt = await anchor.Get<HaltSwitch>().OrderAsync(true, "flood");
        await Wait.Until("the shed halts", () => shed.Get<HealthBoard>().Has(HaltSwitch.Condition));

        await anchor.StopAsync();
        await shed.StopAsync();
        await shed.StartAsync();
        Assert.EndsWith("flood", shed.Get<HaltSwitch>().Reason);

        await anchor.StartAsync();
        await anchor.Get<HaltSwitch>().OrderAsync(false, string.Empty);
        await Wait.Until("the shed resumes", () => !shed.Get<HaltSwitch>().IsHalted);
        Assert.False(shed.Get<Bulletins>().Accept(halt));
        Assert.False(shed.Get<HaltSwitch>().IsHalted);
    }

    [Fact]
    public async Task Nobody_but_an_anchor_or_an_administrator_is_obeyed()
    {
        var (anchor, shed) = await AnchorAndShedAsync();
        await Assert.ThrowsAsync<EdgeNodeException>(() => shed.Get<HaltSwitch>().OrderAsync(true, string.Empty));

        anchor.Get<Bulletins>().Accept(Bulletin.Sign(shed.Identity.Signing, BulletinKind.Halt, 1, new HaltOrder(shed.Id, 1, true, "x").Encode()));
        Assert.False(anchor.Get<HaltSwitch>().IsHalted);
    }

    [Fact]
    public async Task One_anchor_lifts_another_s_halt_for_good()
    {
        var (first, second) = await AnchorAndShedAsync();
        first.Membership.Anchors.Add(second.Id);
        second.Membership.Anchors.Add(second.Id);
        await first.Get<HaltSwitch>().OrderAsync(true, string.Empty);
        await Wait.Until("the second halts", () => second.Get<HaltSwitch>().IsHalted);

        await second.Get<HaltSwitch>().OrderAsync(false, string.Empty);
        await Wait.Until("the first withdraws its order", () => first.Get<Bulletins>().Find(first.Id, BulletinKind.Halt)!.Version == 2);
        first.Membership.Set(second.Id, Relation.Stranger);
        Assert.False(first.Get<HaltSwitch>().IsHalted);
    }

    [Fact]
    public async Task An_outside_hold_outlasts_a_restart_and_a_resume_unless_its_source_allows_that()
    {
        var (anchor, _) = await AnchorAndShedAsync();
        await anchor.Get<HaltSwitch>().HoldAsync("HART", "emergency");
        await anchor.StopAsync();
        await anchor.StartAsync();
        await anchor.Get<HaltSwitch>().OrderAsync(false, string.Empty);
        Assert.Equal("by HART: emergency", anchor.Get<HaltSwitch>().Reason);

        anchor.Get<HaltSwitch>().LiftedByResume.Add("HART");
        await anchor.Get<HaltSwitch>().OrderAsync(false, string.Empty);
        Assert.Empty(anchor.Get<HealthBoard>().Conditions);
    }

    private async Task<(MeshNode Anchor, MeshNode Shed)> AnchorAndShedAsync()
    {
        var (anchor, shed, _) = await PairAsync();
        anchor.Membership.Anchors.Add(anchor.Id);
        shed.Membership.Anchors.Add(anchor.Id);
        return (anchor, shed);
    }
}
