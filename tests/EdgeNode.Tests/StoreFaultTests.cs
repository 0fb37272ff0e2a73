using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;

namespace EdgeNode.Tests;

/// <summary>A whole node on a store that is damaged, stalled or put back.</summary>
public sealed class StoreFaultTests : IAsyncLifetime, IAsyncDisposable
{
    private const string Settings = "board = \"virtual\"\n[nexus]\nenabled = true\nlisten = \"/ip4/127.0.0.1/tcp/0\"\nrooms = [\"garden\"]";

    /// <summary>Pairs of a command and a text that it prints, for each kind of thing that the shed holds.</summary>
    private static readonly (string[] Command, string Text)[] Holdings =
    [
        (["members"], "laptop"),
        (["inbox"], "Water at six"),
        (["chat", "read", "laptop"], "Is the power back"),
        (["file", "list"], "manual.md"),
        (["rag", "query", "manuals", "frost"], "first frost"),
        (["market", "search", "eggs"], "Fresh eggs"),
        (["room", "read", "garden"], "The beans are up"),
    ];

    /// <summary>Each is true while a counter agrees with what it counts.</summary>
    private static readonly string[] Counters =
    [
        "SELECT bytes = (SELECT total(cost) FROM blocks) FROM block_usage",
        "SELECT total(bytes) = (SELECT total(length(signed)) FROM nexus_messages) FROM nexus_usage",
        "SELECT total(bytes) = (SELECT total(length(body)) FROM log_events) FROM log_buckets",
        "SELECT total(bytes) = (SELECT total(length(body)) FROM log_events) FROM log_accounts",
        "SELECT count(*) = (SELECT count(*) FROM search_passages) FROM search_words",
        "SELECT count(*) = 0 FROM file_chunks WHERE file NOT IN (SELECT id FROM files)",
    ];

    private readonly TestNode _laptop = new("laptop");
    private readonly TestNode _shed = new("shed", Settings);

    private string Database => _shed.State.Database;

    public async Task InitializeAsync()
    {
        await _laptop.StartAsync();
        await _shed.StartAsync();
        await _laptop.PairAsync(_shed);
    }

    Task IAsyncLifetime.DisposeAsync() => DisposeAsync().AsTask();

    public async ValueTask DisposeAsync()
    {
        await _shed.DisposeAsync();
        await _laptop.DisposeAsync();
    }

    [Theory]
    [Trait("Fault", "5")]
    [InlineData("chat_by_peer")]
    [InlineData("mail_files")]
    [InlineData("store_values")]
    [InlineData("store_versions")]
    [InlineData("sqlite_sequence")]
    [InlineData("log_buckets")]
    [InlineData("market_posts")]
    [InlineData("search_words_data")]
    public async Task Damage_to_what_can_be_worked_out_again_costs_nothing_with_no_peer_to_help(string damaged)
    {
        await FillAsync();
        await _laptop.StopAsync();
        await _shed.StopAsync();
        StoreFiles.Wipe(Database, StoreFiles.RootPage(Database, damaged));

        await _shed.StartAsync();
        Assert.Contains("salvaged", (await _shed.RunAsync("status")).Text);
        Assert.Contains("salvaged", _shed.Log);
        Assert.False(_shed.Get<Store>().WasSalvaged);
        foreach (var (command, text) in Holdings)
        {
            Assert.Contains(text, (await _shed.RunAsync(command)).Text);
        }

        // A further restart would have ended the warning.
        Assert.Equal(2, _shed.Starts);
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task Whichever_table_is_lost_the_node_starts_counts_right_and_answers()
    {
        await FillAsync();
        await _laptop.StopAsync();
        var tables = _shed.Get<Store>().Read(db => db.Query("SELECT name FROM pragma_table_list WHERE type = 'table'", row => row.GetString(0)));
        tables.RemoveAll(table => table.EndsWith("_schema", StringComparison.Ordinal) || !HasRows(table));
        await _shed.StopAsync();

        var whole = File.ReadAllBytes(Database);
        foreach (var table in tables)
        {
            File.WriteAllBytes(Database, whole);
            StoreFiles.Wipe(Database, StoreFiles.RootPage(Database, table));
            await _shed.StartAsync();
            Assert.Contains("salvaged", Condition(Store.Damaged).Message);
            Assert.All(Counters, counter => Assert.True(_shed.Get<Store>().Read(db => db.Number(counter)) == 1, $"Without {table}: {counter}"));
            foreach (var (command, _) in Holdings)
            {
                await _shed.RunAsync(command);
            }

            await _shed.StopAsync();
            Assert.False(_shed.Log.Contains("Exception", StringComparison.Ordinal), $"Without {table}: {_shed.Log}");
        }
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task Events_that_were_lost_come_back_from_a_peer()
    {
        await FillAsync();
        await _shed.StopAsync();
        StoreFiles.Wipe(Database, StoreFiles.RootPage(Database, "log_events"));

        await _shed.StartAsync();
        Assert.Contains("of log_events", Condition(Store.Damaged).Message);
        await ShowsAsync(["market", "list"], "Fresh eggs");
        Assert.NotEqual(0, _shed.Get<Store>().Read(db => db.Number("SELECT count(*) FROM log_events")));
    }

    [Fact]
    [Trait("Fault", "34")]
    public async Task A_read_that_fails_while_the_node_starts_does_not_stop_it()
    {
        await _laptop.JsonAsync("send", "shed", "kept", "--wait");
        using var disk = new FaultyDisk(_shed.State.Data);
        foreach (var nth in (int[])[1, 2, 5, 20, 30])
        {
            await _shed.StopAsync();
            disk.Fail(DiskCall.Read, nth, forGood: false);
            await _shed.StartAsync();
            Assert.True(disk.HasFailed);
            Assert.Contains("kept", (await _shed.RunAsync("inbox")).Text);
        }
    }

    [Fact]
    [Trait("Fault", "36")]
    public async Task Status_and_doctor_name_a_stalled_disk_while_it_stalls()
    {
        using var disk = new FaultyDisk(_shed.State.Data);
        await _shed.StopAsync();
        await _shed.StartAsync();
        disk.Stall();
        try
        {
            await using var send = _shed.Begin(string.Empty, "send", "laptop", "patience");
            await ShowsAsync(["status", "--json"], Store.DiskStalled);
            var doctor = await _shed.RunAsync("doctor");
            Assert.Equal(1, doctor.ExitCode);
            Assert.Contains("has not finished a write", doctor.Out);

            disk.Heal();
            Assert.Equal(0, (await send.EndAsync()).ExitCode);
            Assert.False(_shed.Get<HealthBoard>().Has(Store.DiskStalled));
        }
        finally
        {
            disk.Heal();
        }
    }

    [Fact]
    [Trait("Fault", "37")]
    public async Task A_state_folder_that_was_put_back_does_not_run_a_call_that_was_queued_for_it_before()
    {
        await _shed.StopAsync();
        var copy = Directory.GetFiles(_shed.State.Data).ToDictionary(path => path, File.ReadAllBytes);
        await _laptop.JsonAsync("call", "pin.set", """{"pin":"relay","on":true}""", "--node", "shed", "--queue");
        copy.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));

        await _shed.StartAsync();
        Assert.Contains("put back from a copy", (await _shed.RunAsync("status")).Text);
        Assert.Contains("put back from a copy", _shed.Log);
        await Wait.Until("the call is answered", () => _laptop.Get<Store>().Read(db => db.Number("SELECT body IS NOT NULL FROM bus_queued")) == 1);
        Assert.Equal("off", (await _shed.RunAsync("pin", "read", "relay")).Text.Trim());
    }

    [Fact]
    [Trait("Fault", "37")]
    public async Task A_renewed_epoch_restarts_the_node_which_then_says_why()
    {
        var store = _shed.Get<Store>();
        var (former, starts) = (store.Epoch, _shed.Starts);
        await store.RenewEpochAsync();

        await Wait.Until("it has restarted", () => _shed.Starts > starts);
        Assert.NotEqual(former, _shed.Get<Store>().Epoch);
        Assert.Contains(Store.WentBack, (await _shed.JsonAsync("status")).Array("health").Select(condition => condition.Text("code")));
    }

    [Fact]
    [Trait("Fault", "8")]
    public async Task A_first_start_on_a_disk_that_takes_no_writes_ends_with_one_line()
    {
        await using var node = new TestNode("board");
        node.SaveSettings();
        using var disk = new FaultyDisk(node.State.Data);
        disk.Fail(DiskCall.Write);

        var outcome = await node.RunAsync("run", "--config", node.SettingsPath);
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("Check the disk's space", Assert.Single(outcome.Error.TrimEnd().Split('\n')));
    }

    private HealthCondition Condition(string code) => _shed.Get<HealthBoard>().Conditions.Single(condition => condition.Code == code);

    private bool HasRows(string table) => _shed.Get<Store>().Read(db => db.Number($"SELECT 1 FROM {table}")) is not null;

    private Task ShowsAsync(string[] command, string text) =>
        Wait.Until($"{command[0]} shows {text}", async () => (await _shed.RunAsync(command)).Out.Contains(text, StringComparison.Ordinal));

    private async Task FillAsync()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["manual.md"], "Drain the pump before the first frost.");
        await _laptop.JsonAsync("send", "shed", "Water at six", "--wait");
        await _laptop.JsonAsync("chat", "send", "shed", "Is the power back?");
        await _laptop.JsonAsync("market", "post", "offer", "Fresh eggs");
        await _shed.JsonAsync("rag", "add", "manuals", folder["manual.md"]);
        await _shed.JsonAsync("room", "send", "garden", "The beans are up");
        foreach (var (command, text) in Holdings)
        {
            await ShowsAsync(command, text);
        }
    }
}
