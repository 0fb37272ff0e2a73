using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Mesh.Tests;

/// <summary>What one board makes of orders that it is handed one by one, in the order of the test.</summary>
public sealed class HaltRulesTests : Lan
{
    private MeshNode _shed = null!;

    private HaltSwitch Switch => _shed.Get<HaltSwitch>();

    [Fact]
    public async Task A_halt_holds_against_a_resume_that_crossed_it()
    {
        await StartAsync();
        var (laptop, desk) = (Administrator(), Administrator());

        var halt = Give(laptop, halts: true);
        Give(desk, halts: false, seen: [new OrderMark(laptop.Id, 0, MayOrder: true)]);
        Assert.True(Switch.IsHalted);
        _shed.Membership.Set(laptop.Id, Relation.Stranger);
        Assert.True(Switch.IsHalted);

        Give(desk, halts: false, seen: [halt]);
        Assert.False(Switch.IsHalted);
    }

    [Fact]
    public async Task A_revoked_administrators_halt_stays_until_a_later_resume_whatever_it_claims()
    {
        await StartAsync();
        var (thief, desk) = (Administrator(), Administrator());
        Give(desk, halts: false);
        Give(thief, halts: true, HaltOrder.MaxNumber);

        _shed.Membership.Set(thief.Id, Relation.Stranger);
        await RestartAsync();
        Assert.Equal(HaltCause.Owner, Switch.Cause);

        Give(desk, halts: false);
        Assert.False(Switch.IsHalted);
    }

    [Fact]
    public async Task A_resume_names_a_former_members_halt_that_only_a_devices_report_tells_of()
    {
        var (spare, shed, _) = await PairAsync();
        _shed = shed;
        var thief = Administrator();
        Give(thief, halts: true, seen: [new OrderMark(spare.Id, long.MaxValue, MayOrder: true)]);
        spare.Membership.Administrators.Add(spare.Id);
        shed.Membership.Administrators.Add(spare.Id);
        spare.Membership.Set(thief.Id, Relation.Stranger);
        shed.Membership.Set(thief.Id, Relation.Stranger);
        await Wait.Until("the spare warns", () => spare.Get<HealthBoard>().Has(HaltConfirmations.DevicesHalted));

        await spare.Get<HaltSwitch>().OrderAsync(halt: false, string.Empty);

        await Wait.Until("the shed resumes", () => !Switch.IsHalted);
    }

    [Fact]
    public async Task A_resume_from_before_its_author_joined_lifts_no_former_members_halt()
    {
        await StartAsync();
        var laptop = Administrator();
        Give(laptop, halts: true);
        _shed.Membership.Set(laptop.Id, Relation.Stranger);

        var spare = Administrator();
        Hand(spare, new HaltOrder(spare.Id, 1, false, "") { Seen = [new OrderMark(spare.Id, 0, MayOrder: true)], IsCommand = false });

        Assert.True(Switch.IsHalted);
    }

    [Fact]
    public async Task A_lifted_halt_does_not_return_when_whoever_lifted_it_is_revoked()
    {
        await StartAsync();
        var (laptop, desk) = (Administrator(), Administrator());
        Give(desk, halts: false, seen: [Give(laptop, halts: true)]);

        _shed.Membership.Set(desk.Id, Relation.Stranger);
        await RestartAsync();

        Assert.False(Switch.IsHalted);
    }

    [Fact]
    public async Task A_restored_board_takes_no_resume_until_it_has_synced_its_members()
    {
        await StartAsync();
        var (laptop, thief) = (Administrator(), Administrator());
        var halt = Give(laptop, halts: true);
        _shed.Membership.AwaitsSync = true;

        Give(thief, halts: false, seen: [halt]);
        _shed.Membership.AwaitsSync = false;
        _shed.Membership.Set(thief.Id, Relation.Stranger);

        Assert.True(Switch.IsHalted);
    }

    [Fact]
    public async Task No_number_lets_a_neighbour_lift_the_owners_halt_or_keep_the_owner_from_resuming()
    {
        await StartAsync(obey: true);
        var neighbour = Anchor(Relation.Member);
        _shed.Membership.Anchors.Add(_shed.Id);
        Switch.LiftedByResume.Add("bridge");
        await Switch.HoldAsync("bridge", "drill");
        var halt = await Switch.OrderAsync(halt: true, "mine");

        Give(neighbour, halts: false, HaltOrder.MaxNumber, [new OrderMark(_shed.Id, halt.Rank, MayOrder: true)]);
        Assert.Equal("by shed: mine", Switch.Reason);
        Switch.ResumeHere();
        await Switch.HoldAsync("bridge", "drill");
        Give(neighbour, halts: false, HaltOrder.MaxNumber);
        Assert.Equal(HaltCause.Outside, Switch.Cause);

        Give(neighbour, halts: true, HaltOrder.MaxNumber);
        await Switch.OrderAsync(halt: false, string.Empty);
        Assert.Empty(_shed.Get<HealthBoard>().Conditions);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_former_neighbours_halt_ends_for_sharing_and_stays_where_it_stopped_outputs(bool obey)
    {
        await StartAsync(obey);
        var neighbour = Anchor(Relation.Member);
        Give(neighbour, halts: true, number: 1);
        Assert.NotNull(Switch.SharingReason);

        _shed.Membership.Set(neighbour.Id, Relation.Stranger);
        Assert.Null(Switch.SharingReason);
        Assert.Equal(obey, Switch.IsHalted);

        Give(Anchor(Relation.Member), halts: false, number: 1);
        Assert.False(Switch.IsHalted);
    }

    [Fact]
    public async Task Turning_the_setting_off_ends_a_neighbours_hold_on_outputs()
    {
        await StartAsync(obey: true);
        Give(Anchor(Relation.Member), halts: true, number: 1);
        Assert.Equal(HaltCause.Community, Switch.Cause);

        _shed.Settings = _shed.Settings with { ObeyCommunityHalt = false };
        await RestartAsync();

        Assert.Equal([HaltSwitch.SharingCondition], _shed.Get<HealthBoard>().Conditions.Select(condition => condition.Code));
    }

    [Fact]
    public async Task A_reload_decides_anew_whether_a_neighbours_standing_halt_is_obeyed()
    {
        await StartAsync();
        Give(Anchor(Relation.Member), halts: true, number: 1);
        var changes = 0;
        Switch.Changed += () => changes++;

        _shed.Reload(settings => settings with { ObeyCommunityHalt = true });
        Assert.Equal((HaltCause.Community, 1), (Switch.Cause, changes));

        _shed.Reload(settings => settings with { ObeyCommunityHalt = false });
        Assert.Equal((HaltCause.None, 2), (Switch.Cause, changes));
        Assert.NotNull(Switch.SharingReason);
    }

    [Fact]
    public async Task No_reload_lifts_the_owners_halt()
    {
        await StartAsync(obey: true);
        Give(Administrator(), halts: true);

        _shed.Reload(settings => settings with { ObeyCommunityHalt = false });

        Assert.Equal(HaltCause.Owner, Switch.Cause);
    }

    [Fact]
    public async Task An_own_anchor_of_the_first_release_halts_and_resumes_and_lifts_an_administrators_halt()
    {
        await StartAsync();
        var (old, desk) = (Anchor(Relation.Own), Administrator());
        Hand(old, new HaltOrder(old.Id, 1, true, ""));
        Assert.True(Switch.IsHalted);
        Hand(old, new HaltOrder(old.Id, 2, false, ""));
        Assert.False(Switch.IsHalted);

        Give(desk, halts: true);
        Assert.True(Switch.IsHalted);
        Hand(old, new HaltOrder(old.Id, 3, false, ""));
        Assert.False(Switch.IsHalted);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_upgrade_keeps_a_stored_halt_and_does_not_bring_back_a_lifted_one(bool lifted)
    {
        await StartAsync();
        var (laptop, neighbour) = (Anchor(Relation.Own), Anchor(Relation.Member));
        await _shed.StopAsync();
        await StoreAsync(laptop, new HaltOrder(laptop.Id, 2, true, "storm"));
        await StoreAsync(neighbour, new HaltOrder(neighbour.Id, lifted ? 3 : 1, false, ""));

        await _shed.StartAsync();
        await RestartAsync();

        Assert.Equal(!lifted, Switch.IsHalted);
    }

    [Fact]
    public async Task A_restored_administrators_halt_is_not_undone_by_its_own_older_resume()
    {
        await StartAsync();
        _shed.Membership.Administrators.Add(_shed.Id);
        await Switch.OrderAsync(halt: true, "new");

        var older = new HaltOrder(_shed.Id, 0, false, "") { Seen = [new OrderMark(_shed.Id, 0, MayOrder: true)] };
        _shed.Get<Bulletins>().Accept(Bulletin.Sign(_shed.Identity.Signing, BulletinKind.Halt, 9, older.Encode()));

        Assert.Equal("by shed: new", Switch.Reason);
    }

    [Theory]
    [InlineData(true, HaltOutcome.CannotConfirm)]
    [InlineData(false, HaltOutcome.DoesNotObey)]
    public async Task A_device_of_the_first_release_is_never_counted_as_confirmed(bool anchor, HaltOutcome outcome)
    {
        await StartAsync();
        (anchor ? _shed.Membership.Anchors : _shed.Membership.Administrators).Add(_shed.Id);
        var old = Identity.Generate();
        _shed.Membership.Set(old.Id, Relation.Own);
        var record = new NodeRecord(old.Id, old.Agreement.PublicKey, "old", Profile.Minimal, [], 1);
        _shed.Get<Bulletins>().Accept(Bulletin.Sign(old.Signing, BulletinKind.Record, 1, record.Encode()));

        var answers = await _shed.Get<HaltConfirmations>().AwaitAsync(Switch.Order(halt: true, ""), TimeSpan.FromDays(1), default).WaitAsync(Wait.Patience);

        Assert.Equal(outcome, Assert.Single(answers).Outcome);
        Assert.True(_shed.Get<HealthBoard>().Has(HaltConfirmations.Unconfirmed));
    }

    [Fact]
    public async Task The_longest_order_and_report_fit_a_bulletin()
    {
        await StartAsync();
        var marks = Enumerable.Repeat(new OrderMark(_shed.Id, long.MaxValue, MayOrder: true), OrderMark.MaxCount).ToList();

        var order = new HaltOrder(_shed.Id, HaltOrder.MaxNumber, true, new string('€', HaltOrder.MaxReason)) { Seen = marks };
        var report = new HaltReport(new string('€', 1000), true, marks);

        Assert.InRange(Math.Max(order.Encode().Length, report.Encode().Length), 0, Bulletin.MaxPayload);
    }

    private async Task StartAsync(bool obey = false) => _shed = await NodeAsync("shed", settings => settings with { ObeyCommunityHalt = obey });

    private async Task RestartAsync()
    {
        await Switch.SaveAsync();
        await _shed.StopAsync();
        await _shed.StartAsync();
    }

    private Identity Administrator() => Join(Relation.Own, _shed.Membership.Administrators);

    private Identity Anchor(Relation relation) => Join(relation, _shed.Membership.Anchors);

    private Identity Join(Relation relation, HashSet<NodeId> role)
    {
        var node = Identity.Generate();
        role.Add(node.Id);
        _shed.Membership.Set(node.Id, relation);
        return node;
    }

    private OrderMark Give(Identity author, bool halts, long number = 0, OrderMark[]? seen = null) =>
        Hand(author, new HaltOrder(author.Id, number, halts, "") { Seen = [new OrderMark(author.Id, 0, MayOrder: true), .. seen ?? []] });

    private OrderMark Hand(Identity author, HaltOrder order)
    {
        var bulletins = _shed.Get<Bulletins>();
        var version = (bulletins.Find(author.Id, BulletinKind.Halt)?.Version ?? 0) + 1;
        var bulletin = Bulletin.Sign(author.Signing, BulletinKind.Halt, version, order.Encode());
        Assert.True(bulletins.Accept(bulletin));
        return new OrderMark(author.Id, bulletin.Rank, MayOrder: true);
    }

    private Task StoreAsync(Identity author, HaltOrder order) => _shed.Store.WriteAsync(db => db.Execute(
        "INSERT INTO bulletins VALUES (?1, ?2, ?3)", author.Id, (int)BulletinKind.Halt, Bulletin.Sign(author.Signing, BulletinKind.Halt, 1, order.Encode()).Encode()));
}
