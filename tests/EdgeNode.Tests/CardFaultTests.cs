using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;
using EdgeNode.Daemon.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Tests;

public sealed class CardFaultTests
{
    [Fact]
    [Trait("Fault", "5")]
    public async Task A_node_whose_store_turned_to_zeros_keeps_its_identity_resyncs_and_says_so()
    {
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);
        var id = shed.Id;
        await shed.JsonAsync("send", "laptop", "before", "--wait");
        await shed.StopAsync();
        File.WriteAllBytes(shed.State.Database, new byte[new FileInfo(shed.State.Database).Length]);

        await shed.StartAsync();
        await shed.LinkedToAsync(laptop);
        await shed.JsonAsync("send", "laptop", "after", "--wait");
        Assert.Equal(id, shed.Id);
        Assert.Equal(["before", "after"], (await laptop.JsonAsync("inbox")).AsArray().Select(message => message.Text("body")));
        Assert.Contains(Store.Damaged, (await shed.JsonAsync("status")).Array("health").Select(condition => condition.Text("code")));
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task Damage_that_is_met_while_running_restarts_the_node_on_a_new_store()
    {
        await using var shed = await new TestNode("shed").StartAsync();
        var (id, store) = (shed.Id, shed.Get<Store>());
        store.Write(db => db.ExecuteScript("CREATE TABLE worn (body); INSERT INTO worn VALUES (1)"));
        var page = store.Read(db => db.Number("SELECT rootpage FROM sqlite_schema WHERE name = 'worn'"))!.Value;
        await shed.StopAsync();
        using (var file = File.OpenHandle(shed.State.Database, FileMode.Open, FileAccess.Write))
        {
            RandomAccess.Write(file, new byte[4096], (page - 1) * 4096);
        }

        await shed.StartAsync();
        Assert.Equal(Store.Damaged, Assert.Throws<Core.EdgeNodeException>(() => shed.Get<Store>().Read(db => db.Number("SELECT body FROM worn"))).Code);
        await Wait.Until("it has restarted", () => shed.Starts == 3);
        Assert.Equal(id.ToString(), (await shed.JsonAsync("status")).Text("id"));
        Assert.Contains("was set aside", shed.Log);
    }

    [Fact]
    [Trait("Fault", "6")]
    public async Task A_node_with_unreadable_keys_does_not_start()
    {
        await using var shed = await new TestNode("shed").StartAsync();
        await shed.StopAsync();
        Array.ForEach(Directory.GetFiles(shed.State.Keys), path => File.WriteAllText(path, "worn"));

        var outcome = await shed.RunAsync("run", "--config", shed.SettingsPath);
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("Put it back from a backup", outcome.Error);
        Assert.All(Directory.GetFiles(shed.State.Keys), path => Assert.Equal("worn", File.ReadAllText(path)));
    }

    [Fact]
    public async Task A_hold_on_the_settings_that_cannot_be_read_goes_on_and_stops_no_start()
    {
        await using var shed = new TestNode("shed", "[tools.water]\ncommand = [\"/bin/true\"]");
        Directory.CreateDirectory(shed.State.Path);
        await using var unreadable = File.Open(shed.State["settings-held"], FileMode.Create, FileAccess.ReadWrite, FileShare.None);

        await shed.StartAsync();
        Assert.Contains("settings_held", (await shed.JsonAsync("status")).Array("health").Select(condition => condition.Text("code")));
    }

    [Fact]
    public void A_flood_of_one_kind_of_line_is_rationed_and_counted_and_silences_no_other()
    {
        var (output, time) = (new Capture(), new FakeTimeProvider());
        using var logs = new NodeLogs(new LineLogger(output.Writer, journal: true, time));
        var log = logs.CreateLogger("test");
        for (var n = 0; n < 1000; n++)
        {
            log.LogWarning("Refused {Name}", "eve\n<3>forged");
        }

        log.LogError("Something else");
        time.Advance(TimeSpan.FromSeconds(10));
        log.LogWarning("Refused {Name}", "eve");
        Assert.Equal(
            [.. Enumerable.Repeat("<4>Refused eve\\n<3>forged", 30), "<3>Something else", "<4>Refused eve (970 like this were not logged)"],
            output.Text.TrimEnd().Split('\n'));
    }
}
