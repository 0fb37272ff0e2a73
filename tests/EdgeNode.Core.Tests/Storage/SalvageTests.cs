using EdgeNode.Core.Health;
using EdgeNode.Core.Storage;

namespace EdgeNode.Core.Tests.Storage;

[Trait("Fault", "5")]
public sealed class SalvageTests : StoreOnFaultyDisk
{
    /// <summary>Three such notes fit in a page.</summary>
    private const int NoteBytes = 1200;

    private string Report => Condition(Store.Damaged).Message;

    [Fact]
    public async Task Only_the_rows_of_the_damaged_pages_are_lost_and_the_report_counts_them()
    {
        Start();
        AddMany(300, NoteBytes);
        var epoch = Store.Epoch;
        Stop();
        StoreFiles.Wipe(Database, PageWith("note-0001"u8), PageWith("note-0100"u8), PageWith("note-0200"u8), PageWith("note-0298"u8));

        Start();
        Assert.Equal(288, Titles.Count);
        Assert.Contains("apart from about 12 rows of notes.", Report);
        Assert.NotEqual(epoch, Store.Epoch);
        Assert.False(Health.Has(Store.WentBack));

        await AddAsync("next");
        Assert.Equal(301, Number("SELECT max(id) FROM notes"));
        Assert.Equal(301, Number("SELECT count FROM usage"));
    }

    [Fact]
    public void A_sector_that_never_reads_again_is_damage()
    {
        Start();
        AddMany(30, NoteBytes);
        Stop();
        var sector = (PageWith("note-0010"u8) - 1) * StoreFiles.PageBytes;
        Start();
        Disk.BadSector = (Database, sector);
        Store.DamageFound += () => Health.Set("restart", Severity.Info, "", "");
        Assert.Equal(Store.Damaged, Assert.Throws<EdgeNodeException>(() => Titles).Code);
        Assert.True(Health.Has("restart"));

        // The copy lies elsewhere on the card.
        Stop();
        Store.Open(Database, new HealthBoard()).Dispose();
        Disk.Heal();
        Start();
        Assert.Equal(27, Titles.Count);
    }

    [Fact]
    public void A_log_that_cannot_be_read_costs_only_the_latest_changes()
    {
        Start();
        AddMany(5, 10);
        Start();
        AddMany(1, 10);
        Kill();
        Disk.BadSector = (Database + "-wal", 100);
        Record.Exception(() => Start());
        Disk.Heal();

        Start();
        Assert.Equal(5, Titles.Count);
        Assert.Contains("the latest changes", Report);
    }

    [Fact]
    public void A_long_row_with_a_damaged_tail_is_lost_alone()
    {
        Start();
        AddMany(5, 10);
        Store.Write(db => db.Execute("UPDATE notes SET body = zeroblob(9000) || 'middle' || zeroblob(9000) WHERE id = 3"));
        Stop();
        StoreFiles.Wipe(Database, PageWith("middle"u8));

        Start();
        Assert.Equal(["note-0000", "note-0001", "note-0003", "note-0004"], Titles);
        Assert.Contains("about 1 row of notes", Report);
    }

    [Fact]
    public void A_damaged_index_loses_nothing()
    {
        const string Index = "CREATE UNIQUE INDEX by_title ON notes (title)";
        Start(Index);
        AddMany(50, 10);
        Stop();
        StoreFiles.Wipe(Database, StoreFiles.RootPage(Database, "by_title"));

        Start(Index);
        Assert.Equal(50, Number("SELECT count(title) FROM notes INDEXED BY by_title"));
        Assert.Contains("All of its rows were salvaged", Report);
    }

    [Fact]
    public void A_table_without_rowids_is_read_from_both_ends()
    {
        const string Pairs = """
            CREATE TABLE pairs (body BLOB, name TEXT PRIMARY KEY) WITHOUT ROWID;
            INSERT INTO pairs WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900) SELECT zeroblob(30), 'pair-' || i FROM n;
            """;
        Start(Pairs);
        Stop();
        StoreFiles.Wipe(Database, PageWith("pair-500"u8));

        Start(Pairs);
        Assert.InRange(Number("SELECT count(*) FROM pairs")!.Value, 800, 899);
        Assert.Contains("rows of pairs", Report);
    }

    /// <summary>The schema has several pages here, and the store's own tables and the marks have one each.</summary>
    [Fact]
    public async Task Whichever_page_is_lost_the_store_comes_back_with_every_table_and_gives_out_no_id_twice()
    {
        var padding = new string(' ', 1500);
        string[] steps =
        [
            "ALTER TABLE notes ADD COLUMN read INTEGER; CREATE INDEX by_title ON notes (title)",
            string.Concat(Enumerable.Range(0, 6).Select(n => $"CREATE TABLE more_{n} (body {padding} TEXT);")),
            "CREATE VIRTUAL TABLE words USING fts5 (text); INSERT INTO words VALUES ('word')",
        ];
        Start(steps);
        Store.Write(db => db.ExecuteScript("INSERT INTO notes VALUES (70, 'gone', '', 0); DELETE FROM notes"));
        var entries = Number("SELECT count(*) FROM sqlite_schema");
        Stop();

        var whole = File.ReadAllBytes(Database);
        for (var page = 2; page <= whole.Length / StoreFiles.PageBytes; page++)
        {
            Stop();
            File.WriteAllBytes(Database, whole);
            StoreFiles.Wipe(Database, page);
            Start(steps);

            await Store.WriteAsync(db => db.ExecuteScript("INSERT INTO notes VALUES (NULL, 'new', '', 0); INSERT INTO words VALUES ('new')"));
            Assert.Equal(entries, Number("SELECT count(*) FROM sqlite_schema"));
            Assert.Equal(1, Number("SELECT count(*) FROM usage"));
            Assert.Equal("ok", Store.Read(db => db.First("PRAGMA integrity_check", row => row.GetString(0))));
            Assert.True(Number("SELECT id FROM notes") > 70 || Report.Contains("Nothing in it", StringComparison.Ordinal), $"page {page}");
        }
    }

    [Fact]
    public void A_salvage_is_told_until_a_start_completes_and_each_component_mends_once_however_late()
    {
        Start();
        var mends = 0;
        Store.MendOnce("notes", _ => mends++);
        Stop();
        StoreFiles.Wipe(Database, StoreFiles.RootPage(Database, "notes"));

        Start();
        Start();
        Assert.True(Store.WasSalvaged);
        Store.CompleteStart();
        Assert.False(Store.WasSalvaged);

        Start();
        Assert.False(Store.WasSalvaged);
        Assert.Empty(Health.Conditions);
        Store.MendOnce("notes", _ => mends++);
        Store.MendOnce("notes", _ => mends++);
        Assert.Equal(1, mends);
    }

    [Fact]
    public async Task With_no_room_for_a_copy_the_damaged_store_stays_in_use_until_there_is()
    {
        Start();
        AddMany(900, NoteBytes);
        Stop();
        StoreFiles.Wipe(Database, PageWith("note-0100"u8));
        File.Delete(Database + ".reserve");
        Disk.Capacity = 2 * MiB;

        Start();
        Store.DamageFound += () => Assert.Fail("A restart would meet the same file.");
        Assert.Equal(Severity.Error, Condition(Store.Damaged).Severity);
        Assert.Contains("too full", Assert.Throws<EdgeNodeException>(() => Titles).Message);
        await AddAsync("meanwhile");

        Disk.Capacity = 100 * MiB;
        Start();
        Assert.Equal(898, Titles.Count);
    }

    [Fact]
    public void A_power_cut_between_setting_aside_and_putting_the_copy_in_place_loses_nothing()
    {
        Start();
        AddMany(3, 10);
        Stop();
        File.Move(Database, Database + ".salvaged");

        Start();
        Assert.Equal(3, Titles.Count);
    }

    private long PageWith(ReadOnlySpan<byte> content) => StoreFiles.PageWith(Database, content);

    private long? Number(string sql) => Store.Read(db => db.Number(sql));
}
