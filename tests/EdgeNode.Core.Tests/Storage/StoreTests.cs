using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Core.Tests.Storage;

public sealed class StoreTests : IDisposable
{
    private const string Table = "CREATE TABLE notes (body BLOB NOT NULL)";

    private readonly TempFolder _folder = new();
    private readonly HealthBoard _health = new();

    private string Database => _folder["edgenode.db"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Writes_are_durable_in_order_and_one_that_fails_takes_no_other_with_it()
    {
        using (var store = Open())
        {
            Assert.Equal(2, await store.WriteAsync(db => db.Number("PRAGMA synchronous")));
            Assert.Equal("wal", store.Read(db => db.First("PRAGMA journal_mode", row => row.GetString(0))));
            var writes = Enumerable.Range(0, 500).Select(n => store.WriteAsync(db =>
            {
                db.Execute("INSERT INTO notes VALUES (?1)", n);
                ArgumentOutOfRangeException.ThrowIfEqual(n, 250);
            })).ToList();
            await Assert.ThrowsAsync<ArgumentOutOfRangeException>(() => Task.WhenAll(writes));
        }

        using var again = Open();
        Assert.Equal(Enumerable.Range(0, 500).Where(n => n != 250), again.Read(db => db.Query("SELECT body FROM notes ORDER BY rowid", row => row.GetInt32(0))));
    }

    [Fact]
    public async Task Migrations_run_once_and_a_newer_store_is_refused()
    {
        using var store = Open();
        await Add(store, 1);
        store.Migrate("notes", Table, "ALTER TABLE notes ADD COLUMN read INTEGER NOT NULL DEFAULT 7");
        Assert.Equal(7, store.Read(db => db.Number("SELECT read FROM notes")));
        Assert.Contains("newer release", Assert.Throws<EdgeNodeException>(() => store.Migrate("notes", Table)).Message);
    }

    [Fact]
    public async Task A_component_migrates_once_however_often_it_asks_while_others_write()
    {
        using var store = Open();
        string[] steps = ["CREATE TABLE late (n)", "INSERT INTO late (n) VALUES (1)"];

        var writes = Enumerable.Range(0, 50).Select(_ => Add(store, 1)).ToList();
        Parallel.For(0, 4, _ => store.Migrate("late", steps));
        await Task.WhenAll(writes);

        Assert.Equal(1, store.Read(db => db.Number("SELECT count(*) FROM late")));
    }

    [Fact]
    public void The_epoch_changes_only_when_the_store_is_put_back_from_an_older_copy()
    {
        long EpochNow()
        {
            using var store = Open();
            return store.Epoch;
        }

        var first = EpochNow();
        File.Copy(Database, _folder["old"]);
        Assert.Equal(first, EpochNow());
        File.Copy(_folder["old"], Database, overwrite: true);
        Assert.NotEqual(first, EpochNow());
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task A_store_full_of_zeros_is_set_aside_and_reported()
    {
        Open().Dispose();
        File.WriteAllBytes(Database, new byte[16384]);

        using var store = Open();
        await Add(store, 1);
        Assert.True(_health.Has(Store.Damaged));
        Assert.Equal(new byte[16384], File.ReadAllBytes(Database + ".damaged"));
    }

    [Fact]
    [Trait("Fault", "8")]
    public async Task A_full_disk_is_a_clear_refusal_that_loses_nothing_and_ends_by_itself()
    {
        using var store = Open();
        await Add(store, 10);
        store.Write(db => db.ExecuteScript("PRAGMA max_page_count = 20"));
        Assert.Contains("disk is full", (await Assert.ThrowsAsync<EdgeNodeException>(() => Add(store, 200_000))).Message);
        Assert.True(_health.HasFault);

        store.Write(db => db.ExecuteScript("PRAGMA max_page_count = 100000"));
        await Add(store, 200_000);
        Assert.False(_health.HasFault);
        Assert.Equal(2, store.Read(db => db.Number("SELECT count(*) FROM notes")));
    }

    [Fact]
    [Trait("Fault", "8")]
    public async Task A_store_opens_where_the_index_of_its_log_cannot_be_made()
    {
        Open().Dispose();
        File.CreateSymbolicLink(Database + "-shm", _folder["nowhere/index"]);
        using (var store = Open())
        {
            for (var count = 1; count <= 3; count++)
            {
                await Add(store, 10);
                Assert.Equal(count, store.Read(db => db.Number("SELECT count(*) FROM notes")));
                store.ReleaseMemory();
            }

            store.CopyTo(_folder["copy"]);
        }

        File.Delete(Database + "-shm");
        using var again = Open();
        Assert.Equal(3, again.Read(db => db.Number("SELECT count(*) FROM notes")));
        Assert.False(_health.Has(Store.Damaged));
    }

    [Fact]
    public void A_count_of_starts_that_cannot_be_read_stops_no_start()
    {
        Open().Dispose();
        using var unreadable = File.Open(Database + ".generation", FileMode.Open, FileAccess.ReadWrite, FileShare.None);
        Assert.Throws<IOException>(() => File.ReadAllText(unreadable.Name));
        Open().Dispose();
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task Damage_that_cannot_be_noted_is_a_fault_that_neither_ends_the_writer_nor_asks_for_a_restart()
    {
        long page;
        using (var before = Open())
        {
            page = before.Read(db => db.Number("SELECT rootpage FROM sqlite_schema WHERE name = 'notes'"))!.Value;
        }

        using (var file = File.OpenHandle(Database, FileMode.Open, FileAccess.Write))
        {
            RandomAccess.Write(file, new byte[4096], (page - 1) * 4096);
        }

        using var store = Open();
        var restarts = 0;
        store.DamageFound += () => restarts++;
        var obstacle = Directory.CreateDirectory(Database + ".suspect");
        Assert.Equal(Store.Damaged, (await Assert.ThrowsAsync<EdgeNodeException>(() => Add(store, 1))).Code);
        Assert.Equal((0, true), (restarts, _health.HasFault));

        obstacle.Delete();
        await Assert.ThrowsAsync<EdgeNodeException>(() => Add(store, 1));
        Assert.NotEqual(0, restarts);
    }

    [Fact]
    [Trait("Fault", "9")]
    public async Task The_write_ahead_log_stays_small_under_readers_that_never_pause()
    {
        using var store = Open();
        using var stop = new CancellationTokenSource();
        var readers = Enumerable.Range(0, 2).Select(_ => Task.Factory.StartNew(
            () =>
            {
                while (!stop.IsCancellationRequested)
                {
                    store.Read(db => db.Number("SELECT sum(length(hex(body))) FROM notes"));
                }
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)).ToList();

        long largest = 0;
        for (var i = 0; i < 120; i++)
        {
            await store.WriteAsync(db => db.ExecuteScript("DELETE FROM notes; INSERT INTO notes VALUES (randomblob(400000))"));
            largest = Math.Max(largest, new FileInfo(Database + "-wal").Length);
        }

        await stop.CancelAsync();
        await Task.WhenAll(readers);
        Assert.InRange(largest, 1, 3 * StoreFile.MaxWalBytes);
    }

    private static Task<int> Add(Store store, int bytes) => store.WriteAsync(db => db.Execute("INSERT INTO notes VALUES (randomblob(?1))", bytes));

    private Store Open()
    {
        var store = Store.Open(Database, _health);
        store.Migrate("notes", Table);
        return store;
    }
}
