using EdgeNode.Core.Health;

namespace EdgeNode.Community.Tests;

/// <summary>Each member's share of the log, beside members that keep to theirs and members that do not.</summary>
public sealed class ShareTests
{
    private const int MaxBytes = 1 << 20;

    private static readonly string Filler = new('x', 20_000);

    [Fact]
    public async Task A_flood_is_refused_at_its_share_and_the_others_still_write()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);

        var refusal = await FloodAsync(cho, "open-cho");
        await village.AgreeAsync(ada, ben, cho);
        await ben.SayAsync("help");

        await village.UntilAsync("everyone has the word", () => village.Nodes.TrueForAll(node => node.Words.Contains("help")));
        Assert.Contains("no room left for cho", refusal.Message, StringComparison.Ordinal);
        Assert.Contains("keep an anchor on", Warning(cho)!.NextStep, StringComparison.Ordinal);
        Assert.Null(Warning(ada));
        Assert.Equal(-1, ada.Members.Roster.Horizon);
    }

    [Fact]
    public async Task An_urgent_event_goes_past_the_share_and_an_anchor_is_not_told_to_find_an_anchor()
    {
        await using var village = SmallVillage();
        var (ada, _, _) = await ThreeAsync(village);

        await FloodAsync(ada, "open-ada");

        Assert.DoesNotContain("anchor", Warning(ada)!.NextStep, StringComparison.Ordinal);
        await ada.SayAsync(Filler, "open-fire!");
        await FloodAsync(ada, "open-more", suffix: "!");
        Assert.InRange(Bytes(ada), 0, MaxBytes / 8 * 7);
    }

    [Fact]
    public async Task What_is_written_for_a_caller_is_charged_to_the_caller_and_cannot_take_its_guarantee()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);

        var refusal = await FloodAsync(ben, "open-for-cho", payer: cho.Id);
        await village.AgreeAsync(ada, ben, cho);

        Assert.Contains("on ben has no room left for cho", refusal.Message, StringComparison.Ordinal);
        Assert.Null(Warning(ben));
        await Assert.ThrowsAsync<EdgeNodeException>(() => ada.Log.AppendAsync(Notes.Type, Note("open-again", cho.Id)));
        await ben.SayAsync(Filler, "own");
        await cho.SayAsync(Filler, "own too");
    }

    [Fact]
    public async Task Nodes_keep_the_same_part_of_a_flood_that_ignores_its_share_in_whatever_order_it_comes()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        var dan = await village.InviteAsync(ada, "dan");
        await village.AgreeAsync(ada, ben, cho, dan);
        var flood = Forged(cho, 80);
        await village.StopAsync(cho);
        village.Part(1, ben);
        village.Part(2, dan);

        await ada.SyncInAsync(flood);
        await ada.SayAsync(Filler, "open-ada");
        await ben.SayAsync(Filler + Filler, "open-ben");
        foreach (var page in flood.Chunk(7).Reverse())
        {
            await ben.SyncInAsync(page);
        }

        await dan.SayAsync("dan");
        village.Heal();

        await village.AgreeAsync(ada, ben, dan);
        Assert.All([ada, ben, dan], node => Assert.InRange(Bytes(node), MaxBytes - 21_000, MaxBytes));
        Assert.All(["ada: ", "ben: ", "dan: "], topic => Assert.Contains(topic, dan.Get<Notes>().Dump, StringComparison.Ordinal));
        Assert.Contains("events of cho", Warning(ada)!.Message, StringComparison.Ordinal);
        Assert.Contains("edgenode revoke", Warning(ada)!.NextStep, StringComparison.Ordinal);
        Assert.Contains("ask an anchor", Warning(ben)!.NextStep, StringComparison.Ordinal);
    }

    [Fact]
    public async Task What_lies_behind_a_flood_is_pulled_and_the_surplus_is_not_fetched_again()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        village.Part(1, ben);

        // A node keeps all that it wrote itself, as one with a higher limit would.
        await cho.SyncInAsync(Forged(cho, 150));
        await village.UntilAsync("ada has been through it", () => Rejected(ada) >= 99);
        for (var round = 0; round < 5; round++)
        {
            await cho.SyncInAsync(ben.Forge(Notes.Type, Notes.Data($"behind{round}"), cho.Log.Head + 1));
            await village.UntilAsync("ada has the word", () => ada.Words.Contains($"behind{round}"));
        }

        Assert.InRange(Rejected(ada), 99, 250);
    }

    [Fact]
    public async Task Events_that_a_full_log_already_holds_are_not_refused()
    {
        await using var village = SmallVillage();
        var (ada, _, cho) = await ThreeAsync(village);
        var flood = Forged(cho, MaxBytes / Forged(cho, 100)[^1].Packed.Length);
        await ada.SyncInAsync(flood);

        Assert.Empty((await ada.SyncInAsync(flood)).Rejected);
        Assert.Empty((await ada.Log.OfferAsync(flood.Select(entry => entry.ToJson()))).Rejected);
        Assert.Null(Warning(ada));
    }

    [Fact]
    public async Task Revoking_a_flooder_frees_its_room_and_hides_nothing_of_a_node_that_is_off()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        await ben.SayAsync("pump", "open-pump", keep: true);
        await village.AgreeAsync(ada, ben, cho);
        await village.StopAsync(ben);
        await FloodAsync(cho, "open-cho");
        await village.AgreeAsync(ada, cho);

        await ada.Governs.RevokeAsync(cho.Id, "policy_violation");

        await village.UntilAsync("the room is free", () => Bytes(ada) < 5000);
        Assert.Equal(["pump"], ada.Words);
    }

    [Fact]
    public async Task A_revoked_members_room_is_free_on_a_node_that_no_horizon_reaches()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        await FloodAsync(cho, "open-cho");
        await village.AgreeAsync(ada, ben, cho);
        village.Part(1, ben);

        await ben.SyncInAsync((await ada.Governs.RevokeAsync(cho.Id, "policy_violation")).Event!);
        await FloodAsync(ben, "open-ben");

        Assert.InRange(ben.Store.Read(Accounts.Read)[new Account(ben.Id, ben.Id)], MaxBytes / 8 * 5, MaxBytes);
        Assert.InRange(Bytes(ben), 0, MaxBytes);
    }

    [Fact]
    public async Task A_live_event_outlasts_any_number_of_horizons_while_its_author_is_off_and_ends_when_it_is_ended()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        await ben.SayAsync("pump", "open-pump", keep: true);
        await ben.Log.AppendAsync(Notes.Type, new() { ["topic"] = "open-deep", ["word"] = "deep", ["keep"] = true, ["nest"] = Nest(62) });
        await village.AgreeAsync(ada, ben, cho);
        await village.StopAsync(ben);

        await FloodUntilTrimmedAsync(village, ada, cho);
        await FloodUntilTrimmedAsync(village, ada, cho);
        var late = await village.InviteAsync(ada, "late");
        await village.AgreeAsync(ada, cho, late);
        await late.Log.RebuildViewsAsync();
        Assert.All([ada, cho, late], node => Assert.Single(node.Words, "pump"));

        await village.StartAsync(ben);
        await village.UntilAsync("ben has issued its events again", () => ada.Words.Contains("deep"));
        Assert.Single(ada.Words, "pump");
        await ben.SayAsync("ended", "open-pump");
        await village.AgreeAsync(ada, ben);
        await village.StopAsync(ben);
        await ada.Get<Retention>().SetHorizonAsync((await ada.SayAsync("mark")).Lamport, keepLive: true);
        Assert.DoesNotContain("pump", ada.Words);
    }

    [Fact]
    public async Task An_ending_does_not_fall_before_the_copy_of_what_it_ended()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        var pump = await ben.SayAsync("pump", "open-pump");
        await village.AgreeAsync(ada, ben, cho);
        village.Part(1, ben);
        var ending = await ben.SayAsync("ended", "open-pump");
        await ada.Get<Retention>().SetHorizonAsync(pump.Lamport, keepLive: true);
        await ada.SyncInAsync(ending);

        await ada.Get<Retention>().SetHorizonAsync(ending.Lamport, keepLive: true);

        Assert.Equal(["ended", "pump"], ada.Words);
    }

    [Fact]
    public async Task Only_an_anchors_copy_of_a_genuine_event_counts()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        var copy = KeptCopy.Describe(ben.Forge(Notes.Type, Notes.Data("old"), 1))!;
        var altered = copy.DeepClone().AsObject();
        altered["event"]!["data"]!["word"] = "altered";

        await ada.SyncInAsync(cho.Forge(EventTypes.Kept, copy), ada.Forge(EventTypes.Kept, altered), ada.Forge(EventTypes.Kept, []));
        Assert.Empty(ada.Words);

        await ada.SyncInAsync(ada.Forge(EventTypes.Kept, copy));
        Assert.Equal(["old"], ada.Words);
    }

    [Fact]
    public async Task A_log_that_was_stored_without_accounts_is_counted_when_it_opens()
    {
        await using var village = SmallVillage();
        var (_, _, cho) = await ThreeAsync(village);
        await FloodAsync(cho, "open-cho");
        await village.StopAsync(cho);
        cho.Store.Write(db => db.ExecuteScript("""
            DROP TABLE log_accounts;
            DROP TABLE log_former;
            ALTER TABLE log_events DROP COLUMN payer;
            UPDATE store_versions SET version = 1 WHERE component = 'log';
            """));

        await village.StartAsync(cho);

        Assert.Equal(Bytes(cho), cho.Store.Read(Accounts.Read)[new Account(cho.Id, cho.Id)]);
    }

    [Fact]
    public async Task A_higher_limit_ends_the_warning_and_takes_the_next_write_at_once()
    {
        await using var village = SmallVillage();
        var (_, _, cho) = await ThreeAsync(village);
        await FloodAsync(cho, "open-cho");

        cho.Apply(new() { MaxLogBytes = 8 * MaxBytes });

        Assert.Null(Warning(cho));
        await cho.SayAsync(Filler, "open-more");
    }

    [Fact]
    public async Task A_higher_limit_fetches_what_was_left_out_over_the_link_that_is_there()
    {
        await using var village = SmallVillage();
        var (ada, ben, cho) = await ThreeAsync(village);
        await village.StopAsync(ben);
        await cho.SyncInAsync(Forged(cho, 150));
        await village.UntilAsync("ada has been through it", () => Rejected(ada) >= 99);
        var link = await ada.LinkToAsync(cho);

        ada.Apply(new() { MaxLogBytes = 8 * MaxBytes });

        await Wait.Until("ada has it all", () => Village.HoldTheSame([ada, cho]));
        Assert.Same(link, ada.Links.Find(cho.Id));
    }

    [Fact]
    public async Task A_lower_limit_has_an_anchor_make_room_at_once()
    {
        await using var village = new Village();
        var (ada, _, _) = await ThreeAsync(village);
        await ada.Log.AppendAsync([.. Enumerable.Range(0, 45).Select(n => (Notes.Type, Note($"noise{n}")))]);

        ada.Apply(new() { MaxLogBytes = MaxBytes });

        await Wait.Until("the horizon has moved", () => ada.Members.Roster.Horizon > 0);
        Assert.InRange(Bytes(ada), 0, MaxBytes / 2);
    }

    private static Village SmallVillage() => new() { Settings = new() { MaxLogBytes = MaxBytes } };

    /// <summary>An anchor and two plain members.</summary>
    private static async Task<(MeshNode Ada, MeshNode Ben, MeshNode Cho)> ThreeAsync(Village village)
    {
        var ada = await village.AddAsync("ada");
        var ben = await village.InviteAsync(ada, "ben");
        var cho = await village.InviteAsync(ada, "cho");
        await village.AgreeAsync(ada, ben, cho);
        return (ada, ben, cho);
    }

    private static JsonObject Note(string topic, NodeId? payer = null)
    {
        var data = Notes.Data(Filler, topic, keep: topic.StartsWith("open", StringComparison.Ordinal));
        data[LogEvent.RequestedBy] = payer?.ToString();
        return data;
    }

    private static Task<EdgeNodeException> FloodAsync(MeshNode node, string topic, NodeId? payer = null, string suffix = "") =>
        Assert.ThrowsAsync<EdgeNodeException>(async () =>
        {
            for (var n = 0; n < 100; n++)
            {
                await node.Log.AppendAsync(Notes.Type, Note($"{topic}{n}{suffix}", payer));
            }
        });

    private static async Task FloodUntilTrimmedAsync(Village village, MeshNode anchor, MeshNode flooder)
    {
        var head = anchor.Log.Head;
        while (anchor.Members.Roster.Horizon <= head)
        {
            var horizon = anchor.Members.Roster.Horizon;
            village.Part(1, flooder);
            await FloodAsync(flooder, "noise");
            village.Time.Advance(TimeSpan.FromMinutes(10));
            village.Heal();
            await village.UntilAsync("the horizon has moved", () => anchor.Members.Roster.Horizon > horizon);
            await village.AgreeAsync(anchor, flooder);
        }
    }

    /// <summary>Live events that have been through no check of their author's share.</summary>
    private static LogEvent[] Forged(MeshNode node, int count) =>
        [.. Enumerable.Range(1, count).Select(n => node.Forge(Notes.Type, Note($"open{n:000}"), node.Log.Head + n))];

    private static JsonNode Nest(int depth) => depth == 0 ? 0 : new JsonArray(Nest(depth - 1));

    private static long Bytes(MeshNode node) => node.Store.Read(EventTable.Size).Bytes;

    private static double Rejected(MeshNode node) => node.Get<Metrics>().All.Single(metric => metric.Name == "log_events_rejected_total").Value;

    private static HealthCondition? Warning(MeshNode node) =>
        node.Get<HealthBoard>().Conditions.FirstOrDefault(condition => condition.Code == "log_full");
}
