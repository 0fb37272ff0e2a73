using EdgeNode.Mesh;

namespace EdgeNode.Community.Tests;

public sealed class RevocationTests
{
    [Fact]
    [Trait("Fault", "14")]
    public async Task A_revocation_outlasts_a_partition_and_voids_what_the_revoker_had_not_seen()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (shed, thief) = (await village.PairAsync(laptop, "shed"), await village.InviteAsync(laptop, "thief"));
        var friend = await village.InviteAsync(thief, "friend");
        var seen = await thief.SayAsync("seen");
        await village.AgreeAsync(laptop, shed, thief, friend);
        village.Part(1, shed, thief);

        await laptop.Governs.RevokeAsync(thief.Id, "compromised");
        var puppet = await village.InviteAsync(thief, "puppet");
        await thief.SyncInAsync(thief.Forge(Notes.Type, Notes.Data("backdated"), seen.Lamport - 1));
        await Task.WhenAll(thief.SayAsync("unseen"), puppet.SayAsync("puppetry"), shed.SayAsync("honest"));
        await village.AgreeAsync(shed, thief, puppet);
        Assert.Equal(["backdated", "honest", "puppetry", "seen", "unseen"], shed.Words);
        village.Heal();

        await village.AgreeAsync(laptop, shed, friend);
        await village.UntilAsync("the thief has no link, and knows why", () => thief.Members.IsRevoked(thief.Id) && shed.Links.Find(thief.Id) is null && shed.Links.Find(puppet.Id) is null);
        Assert.All([laptop, shed, friend], node =>
        {
            Assert.Equal(["friend", "laptop", "shed"], node.Names);
            Assert.Equal(["honest", "seen"], node.Words);
        });
        var again = await Assert.ThrowsAsync<EdgeNodeException>(() => friend.Get<Invites>().InviteAsync(thief.Id, "thief", Level.Member, null));
        Assert.Equal(ErrorCodes.Revoked, again.Code);
    }

    [Theory]
    [InlineData(false, "gate shed")]
    [InlineData(true, "gate laptop shed")]
    public async Task Two_that_revoke_each_other_apart_are_both_out_unless_the_root_signed_one(bool laptopHasRoot, string left)
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (phone, shed, gate) = (await village.PairAsync(laptop, "phone"), await village.PairAsync(laptop, "shed"), await village.PairAsync(laptop, "gate"));
        await laptop.Governs.SetAdministratorAsync(phone.Id, true);
        laptop.Get<RootKey>().MarkSaved(remove: !laptopHasRoot);
        await village.AgreeAsync(laptop, phone, shed, gate);
        village.Part(1, phone, gate);

        await laptop.Governs.RevokeAsync(phone.Id, "compromised");
        await phone.Governs.RevokeAsync(laptop.Id, "compromised");

        // This one is no part of the quarrel, and falls with its author.
        await phone.Governs.RevokeAsync(shed.Id, "other");
        await village.AgreeAsync(laptop, shed);
        await village.AgreeAsync(phone, gate);
        village.Heal();

        await village.AgreeAsync(shed, gate);
        Assert.Equal(left.Split(' '), gate.Names);
    }

    [Fact]
    public async Task The_root_undoes_a_revocation_that_voided_everyone()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (phone, shed) = (await village.PairAsync(laptop, "phone"), await village.PairAsync(laptop, "shed"));
        await laptop.Governs.SetAdministratorAsync(phone.Id, true);
        await village.AgreeAsync(laptop, phone, shed);
        await village.StopAsync(phone);
        var scorch = LogEvent.Sign(
            phone.Identity.Signing, laptop.Members.Community!.Value, laptop.Log.Head + 1, default, EventTypes.Revoked, new() { ["target_node_id"] = laptop.Id.ToString(), ["seen"] = "" });
        await Task.WhenAll(laptop.SyncInAsync(scorch), shed.SyncInAsync(scorch));
        Assert.Empty(shed.Names);

        await laptop.Governs.RevokeAsync(phone.Id, "compromised", since: scorch.Lamport);

        await village.AgreeAsync(laptop, shed);
        Assert.Equal(["laptop", "shed"], shed.Names);
    }

    [Fact]
    public async Task A_recovery_outranks_the_thief_and_can_undo_what_the_boards_have_already_seen()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (shed, gate) = (await village.PairAsync(laptop, "shed"), await village.PairAsync(laptop, "gate"));
        var file = RootFile.Parse(laptop.Get<RootKey>().Export());
        laptop.Get<RootKey>().MarkSaved(remove: true);
        var stolenAt = (await laptop.SayAsync("mine")).Lamport + 1;
        var accomplice = await village.PairAsync(laptop, "accomplice");
        await laptop.Governs.SetAdministratorAsync(accomplice.Id, true);
        await laptop.Governs.RevokeAsync(gate.Id, "other");
        await laptop.SayAsync("theirs");
        await village.AgreeAsync(laptop, shed, accomplice);
        await village.UntilAsync("the gate is out", () => gate.Members.Me is null);

        var fresh = await village.AddAsync("fresh");
        await village.RunAsync(fresh.Get<Recovery>().RecoverAsync(file, null, shed.Url, stolenAt, CancellationToken.None));
        await shed.SyncInAsync(laptop.Forge(EventTypes.Revoked, new() { ["target_node_id"] = fresh.Id.ToString() }, shed.Log.Head + 1));

        await village.AgreeAsync(fresh, shed, gate);
        Assert.Equal(["fresh", "gate", "shed"], gate.Names);
        Assert.Equal(["mine"], fresh.Words);
        Assert.True(gate.Members.IsAdministrator(fresh.Id) && gate.Members.IsAnchor(fresh.Id));
    }

    [Fact]
    public async Task Neither_the_root_nor_a_look_alike_invite_takes_over_a_neighbours_devices()
    {
        await using var village = new Village();
        var founder = await village.AddAsync("founder");
        var neighbour = await village.InviteAsync(founder, "neighbour");
        var barn = await village.PairAsync(neighbour, "barn");
        await village.AgreeAsync(founder, neighbour, barn);
        var invite = founder.Log.Read(EventTypes.Invited)[0];
        await founder.SyncInAsync(founder.Forge(EventTypes.Invited, founder.Get<Admission>().OwnInvite(neighbour.Id, "mine"), invite.Lamport, invite.Id));
        await village.AgreeAsync(founder, neighbour, barn);
        Assert.Equal(neighbour.Id, founder.Members.Find(barn.Id)?.Owner);

        var taker = await village.AddAsync("taker");
        await village.RunAsync(taker.Get<Recovery>().RecoverAsync(RootFile.Parse(founder.Get<RootKey>().Export()), "neighbour", founder.Url, null, CancellationToken.None));

        await village.AgreeAsync(founder, taker, barn);
        Assert.Equal((Relation.Member, Relation.Member), (barn.Members.RelationOf(taker.Id), barn.Members.RelationOf(founder.Id)));
    }

    [Fact]
    public async Task One_trusted_member_neither_promotes_nor_revokes_alone()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        var (ben, cho) = (await village.InviteAsync(ada, "ben", Level.Trusted), await village.InviteAsync(ada, "cho"));
        await village.AgreeAsync(ada, ben, cho);
        var borrowed = new JsonObject { ["from"] = ada.Id.ToString(), ["community"] = ada.Members.Community.ToString() }.Sign(ada.Identity.Signing);
        var revocation = await ben.Governs.RevokeAsync(cho.Id, "other");
        var withRequest = revocation.Proposal.Data.DeepClone().AsObject();
        withRequest["request"] = borrowed;

        var promotion = await ben.Governs.SetLevelAsync(cho.Id, Level.Trusted);

        Assert.Equal((null, 1, null, 1), (promotion.Event, promotion.Missing, revocation.Event, revocation.Missing));
        Assert.Single((await ada.Log.OfferAsync([ben.Forge(EventTypes.Revoked, withRequest).ToJson()])).Rejected);
        await Assert.ThrowsAsync<EdgeNodeException>(() => ben.Get<Invites>().InviteAsync(SigningKey.Generate().Id, "accomplice", Level.Trusted, null));
        await Assert.ThrowsAsync<EdgeNodeException>(() => ben.Governs.SetLevelAsync(ben.Id, Level.Anchor));
        await Assert.ThrowsAsync<EdgeNodeException>(() => cho.Governs.RevokeAsync(ben.Id, "other"));
        Assert.NotNull((await ada.Governs.CosignAsync(Proposal.Parse(promotion.Proposal.ToString()))).Event);
        Assert.True(ada.Members.IsTrusted(cho.Id));
    }

    [Fact]
    public async Task A_demoted_or_dismissed_node_cannot_backdate_its_old_rights()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (phone, shed) = (await village.PairAsync(laptop, "phone"), await village.PairAsync(laptop, "shed"));
        await laptop.Governs.SetAdministratorAsync(phone.Id, true);
        await laptop.Governs.SetLevelAsync(phone.Id, Level.Trusted);
        await village.AgreeAsync(laptop, phone);
        var then = (await phone.SayAsync("before")).Lamport;
        await village.AgreeAsync(laptop, phone);
        await laptop.Governs.SetAdministratorAsync(phone.Id, false);
        await laptop.Governs.SetLevelAsync(phone.Id, Level.Member);

        await laptop.SyncInAsync(phone.Forge(EventTypes.Revoked, new() { ["target_node_id"] = shed.Id.ToString() }, then), phone.Forge(Notes.Type, Notes.Data("late"), then));

        Assert.Equal(["laptop", "phone", "shed"], laptop.Names);
        Assert.Equal("before: before by trusted\nlate: late by member", laptop.Get<Notes>().Dump);
        await Assert.ThrowsAsync<EdgeNodeException>(() => laptop.Governs.SetAdministratorAsync(laptop.Id, false));
    }

    [Fact]
    public async Task The_policy_can_stop_members_inviting_and_only_the_inviter_judges_expiry()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        var (ben, late) = (await village.InviteAsync(ada, "ben"), await village.AddAsync("late"));
        var invite = await ada.Get<Invites>().InviteAsync(late.Id, "late", Level.Member, village.Time.GetUtcNow().AddSeconds(1));
        await ada.Governs.SetPolicyAsync(new() { ["default_member_can_invite"] = false });
        await village.AgreeAsync(ada, ben);
        village.Time.Advance(TimeSpan.FromSeconds(2));
        var join = LogEvent.Sign(late.Identity.Signing, ada.Members.Community!.Value, ada.Log.Head + 1, default, EventTypes.Joined, new() { ["invite_event_id"] = invite.EventId });

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(
            () => village.RunAsync(late.Get<Invites>().JoinAsync(Invitation.Parse(invite.Text), null, bring: false, CancellationToken.None)));

        Assert.Equal(ErrorCodes.Expired, refusal.Code);
        Assert.Equal(ErrorCodes.Expired, (await ada.Log.OfferAsync([join.ToJson()])).Rejected.Single().Reason.Code);
        Assert.Equal(ErrorCodes.Unauthorized, (await ben.Log.OfferAsync([join.ToJson()])).Rejected.Single().Reason.Code);
        Assert.Contains("policy", (await Assert.ThrowsAsync<EdgeNodeException>(() => ben.Get<Invites>().InviteAsync(late.Id, "late", Level.Member, null))).Message, StringComparison.Ordinal);
    }
}
