using EdgeNode.Community.Pairing;

namespace EdgeNode.Community.Tests;

/// <summary>Settings that change while the node runs. <see cref="ShareTests"/> covers the size of the log.</summary>
public sealed class ReloadTests
{
    [Fact]
    public async Task A_new_label_code_serves_the_next_window_and_ends_one_of_the_old_code()
    {
        await using var village = new Village { Settings = new() { LabelCode = "AAAAAA" } };
        var shed = await village.AddAsync("shed");
        var window = shed.Get<PairingWindow>();
        window.Open(CodeChannel.Display);

        shed.Apply(new() { LabelCode = "AAAAAA", RetentionDays = 5 });
        Assert.Equal("AAAAAA", window.Current?.Code);

        shed.Apply(new() { LabelCode = "BBBBBB" });
        Assert.Null(window.Current);
        Assert.Equal("BBBBBB", window.Open(CodeChannel.Display).Code);

        shed.Apply(new());
        Assert.Null(window.Current);
        Assert.Equal(CodeChannel.Display, window.Open(CodeChannel.Display).Channel);
    }

    [Fact]
    public async Task A_window_with_a_code_of_its_own_outlives_a_new_label_code()
    {
        await using var village = new Village();
        var shed = await village.AddAsync("shed");
        var code = shed.Get<PairingWindow>().Open(CodeChannel.Terminal).Code;

        shed.Apply(new() { LabelCode = "AAAAAA" });

        Assert.Equal(code, shed.Get<PairingWindow>().Current?.Code);
    }

    [Fact]
    public async Task A_shorter_retention_drops_old_events_the_same_day()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        await laptop.Get<Admission>().FoundAsync();
        var ticks = Enumerable.Range(0, Retention.WorthDropping).Select(_ => ("experimental.tick", new JsonObject()));
        var old = await laptop.Log.AppendAsync([.. ticks]);
        long? DaysNoted() => laptop.Store.Read(db => db.Number("SELECT count(*) FROM log_marks"));
        for (var day = 1; day <= 2; day++)
        {
            await Wait.Until("the day is noted", () => DaysNoted() == day);
            await village.StopAsync(laptop);
            village.Time.Advance(TimeSpan.FromDays(1));
            await village.StartAsync(laptop);
        }

        await Wait.Until("the last day is noted", () => DaysNoted() == 3);
        Assert.Equal(-1, laptop.Members.Roster.Horizon);

        laptop.Apply(new() { RetentionDays = 1 });

        await Wait.Until("the horizon has moved", () => laptop.Members.Roster.Horizon == old[^1].Lamport);
    }
}
