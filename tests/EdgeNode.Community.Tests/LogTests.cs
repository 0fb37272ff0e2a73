using EdgeNode.Community.Sync;
using EdgeNode.Core.Health;

namespace EdgeNode.Community.Tests;

public sealed class LogTests
{
    [Fact]
    public async Task Bad_events_are_rejected_and_counted_and_the_good_ones_beside_them_are_kept()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        var ben = await village.InviteAsync(ada, "ben");
        await village.AgreeAsync(ada, ben);
        JsonObject Changed(string field, JsonNode value)
        {
            var json = ben.Forge(Notes.Type, Notes.Data("changed")).ToJson();
            json[field] = value;
            return json;
        }

        JsonNode?[] bad =
        [
            null, 7, new JsonObject(),
            Changed("author", ada.Id.ToString()),
            Changed("data", Notes.Data("other")),
            Changed("data", Notes.Data(new string('x', LogEvent.MaxBytes))).Sign(ben.Identity.Signing),
            Changed("lamport", long.MaxValue).Sign(ben.Identity.Signing),
            Changed("lamport", -1).Sign(ben.Identity.Signing),
            Changed("lamport", 1L << 40).Sign(ben.Identity.Signing),
            Changed("community_id", ben.Id.ToString()).Sign(ben.Identity.Signing),
            Changed("event_type", "chat.message.sent").Sign(ben.Identity.Signing),
            Changed("event_type", "market.post.updated").Sign(ben.Identity.Signing),
            Changed("data", new JsonObject { ["request"] = new JsonObject { ["from"] = ada.Id.ToString(), ["community"] = ada.Members.Community.ToString() } }).Sign(ben.Identity.Signing),
            ben.Forge(EventTypes.ManifestUpdated, new() { ["manifest"] = new JsonObject { ["node_id"] = ada.Id.ToString() } }).ToJson(),
            ben.Forge(EventTypes.Left, [], 1L << 50).ToJson(),
            ben.Forge(EventTypes.Revoked, new() { ["target_node_id"] = ada.Id.ToString() }).ToJson(),
            ben.Forge(EventTypes.Promoted, new() { ["target_node_id"] = ben.Id.ToString(), ["new_level"] = "trusted" }).ToJson(),
            ben.Forge(EventTypes.PolicyUpdated, new() { ["policy"] = new JsonObject() }).ToJson(),
            ben.Forge(EventTypes.Horizon, new() { ["after"] = -1, ["covers_events_up_to"] = 1, ["covered"] = new JsonObject() }).ToJson(),
            ben.Forge(EventTypes.Created, new() { ["name"] = "mine", ["founder_node_id"] = ben.Id.ToString(), ["policy"] = new JsonObject() }, 0).ToJson(),
        ];
        var good = ben.Forge(Notes.Type, Notes.Data("good")).ToJson();

        var intake = await ada.Log.OfferAsync([.. bad[..5], good, .. bad[5..]]);

        Assert.Equal((1, bad.Length, 0), (intake.Accepted.Count, intake.Rejected.Count, intake.Waiting));
        Assert.Equal(bad.Length, ada.Get<Metrics>().All.Single(metric => metric.Name == "log_events_rejected_total").Value);
        Assert.Equal(["good"], ada.Words);
        Assert.Equal(good.Integer("lamport") + 1, (await ada.SayAsync("next")).Lamport);
        Assert.Empty((await ada.Log.OfferAsync([good])).Accepted);
    }

    [Fact]
    public async Task An_event_waits_for_its_authors_join_within_a_mebibyte()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        var ben = await village.InviteAsync(ada, "ben");
        await village.AgreeAsync(ada, ben);
        village.Part(1, ben);
        var cho = await village.InviteAsync(ada, "cho");
        using var nobody = SigningKey.Generate();
        var junk = Enumerable.Range(0, 20).Select(n => LogEvent.Sign(nobody, ada.Members.Community!.Value, n, default, Notes.Type, Notes.Data(new string('x', 50_000))));

        Assert.Equal(20, (await ben.SyncInAsync([.. junk])).Waiting);
        Assert.Equal(1, (await ben.SyncInAsync(await cho.SayAsync("early"))).Waiting);
        Assert.InRange(ben.Get<Metrics>().All.Single(metric => metric.Name == "log_waiting_bytes").Value, 900_000, PendingEvents.MaxBytes);
        await ben.SyncInAsync(ada.Log.Read(EventTypes.Joined)[^1]);
        Assert.Empty(ben.Words);
        await ben.SyncInAsync(ada.Log.Read(EventTypes.Invited)[^1]);

        Assert.Equal(["early"], ben.Words);
    }

    [Fact]
    public async Task Finding_one_event_among_thousands_costs_a_few_kilobytes_and_a_new_node_gets_them_all()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        await ada.Get<Admission>().FoundAsync();
        await ada.Log.AppendAsync([.. Enumerable.Range(0, 2500).Select(n => (Notes.Type, Notes.Data($"w{n}")))]);
        var ben = await village.InviteAsync(ada, "ben");
        await village.AgreeAsync(ada, ben);
        village.Part(1, ben);
        await ada.SyncInAsync(ada.Forge(Notes.Type, Notes.Data("needle"), 1234));
        long bytes = 0;
        village.Network.Tap = (_, _, message) => Interlocked.Add(ref bytes, message.Length) > 0 ? message : null;
        village.Network.CanDial = (from, _) => from == "ben";

        await village.AgreeAsync(ada, ben);

        Assert.Equal(2501, ben.Words.Count);
        Assert.InRange(bytes, 1, 8000);
    }

    [Fact]
    public async Task More_events_at_one_lamport_value_than_a_page_holds_are_reconciled()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        var ben = await village.InviteAsync(ada, "ben");
        village.Part(1, ben);
        var events = Enumerable.Range(0, 1300).Select(n => ada.Forge(Notes.Type, Notes.Data($"w{n}"), 9)).ToArray();
        await ada.SyncInAsync(events[..1200]);
        await ben.SyncInAsync(events[100..]);
        village.Heal();

        await village.AgreeAsync(ada, ben);

        Assert.Equal(1300, ben.Words.Count);
    }

    [Fact]
    public async Task An_event_reaches_a_node_that_has_no_link_to_its_author()
    {
        await using var village = new Village();
        var ada = await village.AddAsync("ada");
        var (ben, cho) = (await village.InviteAsync(ada, "ben"), await village.InviteAsync(ada, "cho"));
        village.Network.CanDial = (a, b) => a == "ada" || b == "ada";
        village.Network.Cut((a, b) => a != "ada" && b != "ada");
        await village.AgreeAsync(ada, ben, cho);

        await ben.SayAsync("news");

        await village.UntilAsync("it arrives", () => cho.Words is ["news"]);
    }

    [Fact]
    [Trait("Fault", "11")]
    public async Task A_restored_node_gets_back_what_it_lacks_and_loses_nothing_that_it_wrote_since()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var shed = await village.PairAsync(laptop, "shed");
        var backup = new Backup(shed.Store);
        var first = await shed.SayAsync("forgotten");
        await village.AgreeAsync(laptop, shed);
        village.Part(1, shed);
        await village.RestoreAsync(shed, backup);

        Assert.Equal(first.Lamport, (await shed.SayAsync("since")).Lamport);
        village.Heal();

        await village.AgreeAsync(laptop, shed);
        Assert.All([laptop, shed], node => Assert.Equal(["forgotten", "since"], node.Words));
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task A_node_that_lost_its_store_is_refilled_and_takes_no_single_boards_word_for_it()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (shed, gate) = (await village.PairAsync(laptop, "shed"), await village.PairAsync(laptop, "gate"));
        await shed.SayAsync("kept");
        await village.AgreeAsync(laptop, shed, gate);
        village.Part(1, shed, gate);
        await laptop.Governs.RevokeAsync(gate.Id, "compromised");

        await village.RestoreAsync(shed, null);
        await village.AgreeAsync(shed, gate);

        Assert.Equal(["kept"], shed.Words);
        Assert.True(shed.Members.AwaitsSync);
        village.Heal();
        await village.UntilAsync("it has caught up", () => !shed.Members.AwaitsSync);
        Assert.True(shed.Members.IsRevoked(gate.Id));
    }

    [Fact]
    public async Task The_horizon_drops_content_but_no_membership_and_authors_issue_again_what_was_unsynced_or_is_still_needed()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var (shed, gate) = (await village.PairAsync(laptop, "shed"), await village.PairAsync(laptop, "gate"));
        await village.AgreeAsync(laptop, shed, gate);
        var backup = new Backup(gate.Store);
        await Task.WhenAll(shed.SayAsync("old"), shed.SayAsync("needed", keep: true), gate.SayAsync("older"), gate.SayAsync("oldest"));
        await village.AgreeAsync(laptop, shed, gate);
        village.Part(1, shed);
        village.Part(2, gate);
        await village.RestoreAsync(gate, backup);
        var unsynced = await shed.SayAsync("unsynced");
        await gate.SayAsync("forked");
        await laptop.SayAsync("filler");
        await laptop.Get<Retention>().SetHorizonAsync((await laptop.SayAsync("filler2")).Lamport);
        village.Part(0, shed);
        await village.AgreeAsync(laptop, shed);
        village.Heal();

        await village.AgreeAsync(laptop, shed, gate);

        Assert.Equal(["forked", "needed", "unsynced"], laptop.Words);
        Assert.Contains(laptop.Log.Read(Notes.Type), entry => entry.Id == unsynced.Id && entry.Lamport > laptop.Members.Roster.Horizon);
        var late = await village.PairAsync(laptop, "late");
        await village.AgreeAsync(laptop, late);
        Assert.Equal(["gate", "laptop", "late", "shed"], late.Names);
        Assert.Equal(3, late.Get<SyncServer>().Content.Whole.Count);
    }

    [Fact]
    public async Task An_anchor_drops_the_oldest_events_as_the_log_fills_and_a_full_log_refuses_and_recovers()
    {
        await using var village = new Village { Settings = new() { MaxLogBytes = 1 << 20 } };
        var laptop = await village.AddAsync("laptop");
        var shed = await village.PairAsync(laptop, "shed");
        village.Part(1, laptop);
        Task<LogEvent> FillAsync(int n) => shed.SayAsync($"{n:00}{new string('x', 60_000)}", $"t{n}");
        for (var n = 0; n < 13; n++)
        {
            await FillAsync(n);
        }

        Assert.Contains("max_mb", (await Assert.ThrowsAsync<EdgeNodeException>(() => FillAsync(13))).Message, StringComparison.Ordinal);
        Assert.True(shed.Get<HealthBoard>().Has("log_full"));
        village.Heal();

        await village.UntilAsync("the horizon has moved", () => shed.Members.Roster.Horizon > 0);
        await FillAsync(13);
        Assert.False(shed.Get<HealthBoard>().Has("log_full"));
        Assert.InRange(shed.Words.Count, 2, 8);
        Assert.StartsWith("12", shed.Words[^2], StringComparison.Ordinal);
    }

    [Fact]
    [Trait("Fault", "3")]
    public async Task Events_age_by_the_days_that_the_anchor_has_seen_and_not_by_a_jump_of_its_clock()
    {
        await using var village = new Village { Settings = new() { RetentionDays = 2 } };
        var laptop = await village.AddAsync("laptop");
        await laptop.Get<Admission>().FoundAsync();
        var old = await laptop.Log.AppendAsync([.. Enumerable.Range(0, Retention.WorthDropping).Select(n => ("experimental.tick", new JsonObject()))]);
        for (var day = 1; day <= 3; day++)
        {
            await Wait.Until("the day is noted", () => laptop.Store.Read(db => db.Number("SELECT count(*) FROM log_marks")) == day);
            Assert.Equal(-1, laptop.Members.Roster.Horizon);
            await village.StopAsync(laptop);
            village.Time.Advance(TimeSpan.FromDays(day == 1 ? 1000 : 1));
            await village.StartAsync(laptop);
            await laptop.SayAsync($"day{day}");
        }

        await Wait.Until("the horizon has moved", () => laptop.Members.Roster.Horizon == old[^1].Lamport);
        Assert.Equal(["day1", "day2", "day3"], laptop.Words);
    }
}
