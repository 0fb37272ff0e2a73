using EdgeNode.Core.Storage;

namespace EdgeNode.Core.Tests.Storage;

public sealed class FailingDiskTests : StoreOnFaultyDisk
{
    [Theory]
    [Trait("Fault", "34")]
    [InlineData(false)]
    [InlineData(true)]
    public void Reads_that_fail_discard_nothing_and_ask_for_no_restart(bool forGood)
    {
        Start();
        AddMany(500, 100);
        Start();
        var restarts = 0;
        Store.DamageFound += () => restarts++;

        Disk.Fail(DiskCall.Read, nth: 3, forGood);
        Assert.Contains("Nothing was discarded", Assert.Throws<EdgeNodeException>(() => Titles).Message);
        Disk.Heal();
        Assert.Equal(500, Titles.Count);
        Assert.Equal(0, restarts);
        Assert.Equal(Store.DiskFailing, Assert.Single(Health.Conditions).Code);
    }

    [Theory]
    [Trait("Fault", "34")]
    [InlineData(false)]
    [InlineData(true)]
    public void A_start_after_a_crash_keeps_a_whole_store_whichever_read_fails(bool forGood)
    {
        Start();
        AddMany(100, 100);
        var epoch = Store.Epoch;
        Start();
        var struck = true;
        for (var nth = 1; struck; nth++)
        {
            // A clean stop keeps the log, and with it the number of reads, from growing.
            Start();
            Kill();
            Disk.Fail(DiskCall.Read, nth, forGood);
            Assert.True(Record.Exception(() => Start()) is null or EdgeNodeException);
            struck = Disk.HasFailed;

            Disk.Heal();
            Start();
            Assert.Equal(100, Titles.Count);
            Assert.Equal(epoch, Store.Epoch);
        }
    }

    [Fact]
    [Trait("Fault", "34")]
    public void A_mark_of_damage_on_a_store_that_is_whole_is_dropped()
    {
        Start();
        AddMany(3, 10);
        File.WriteAllText(Database + ".suspect", string.Empty);
        Start();
        Assert.Equal(3, Titles.Count);
        Assert.False(Store.WasSalvaged);
        Assert.False(File.Exists(Database + ".suspect"));
    }

    [Theory]
    [Trait("Fault", "35")]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_write_whose_sync_failed_is_not_there_after_a_crash_and_its_refusal_says_how_sure_that_is(bool forGood)
    {
        Start();
        await AddAsync("kept");
        Disk.Fail(DiskCall.Sync, forGood: forGood);
        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => AddAsync("refused"));
        Assert.Equal(forGood, refusal.Message.Contains("may still happen", StringComparison.Ordinal));

        Kill();
        Start();
        Assert.Equal(["kept"], Titles);
    }

    [Fact]
    [Trait("Fault", "36")]
    public async Task A_sync_that_hangs_is_a_fault_for_as_long_as_it_does_and_holds_up_no_read()
    {
        Start();
        await AddAsync("first");
        Time.Advance(StallWatch.Patience / 2);
        Disk.Stall();
        var write = AddAsync("second");
        await Wait.Until("the write is at the disk", () => Disk.IsHoldingASync);

        Time.Advance(StallWatch.Patience / 2);
        Assert.False(Health.HasFault);
        Time.Advance(StallWatch.Patience / 2);
        Assert.True(Health.Has(Store.DiskStalled));
        Store.ReleaseMemory();
        Assert.Equal(["first"], Titles);

        Disk.Heal();
        await write;
        Time.Advance(StallWatch.Patience * 2);
        Assert.Empty(Health.Conditions);
    }

    [Fact]
    public async Task A_store_that_may_only_be_read_refuses_writes_by_name()
    {
        Start();
        await Store.WriteAsync(db => db.ExecuteScript("PRAGMA query_only = ON"));
        Assert.Contains("read-only", (await Assert.ThrowsAsync<EdgeNodeException>(() => AddAsync("refused"))).Message);
        Stop();
    }

    [Fact]
    public void A_store_starts_on_a_disk_that_takes_no_writes_unless_it_must_migrate()
    {
        Start();
        AddMany(3, 10);
        Kill();
        Disk.Fail(DiskCall.Write);
        Start();
        Assert.Equal(3, Titles.Count);

        var refusal = Assert.Throws<EdgeNodeException>(() => Start("CREATE INDEX by_title ON notes (title)"));
        Assert.StartsWith("Cannot bring the store's 'notes' tables up to date: the disk is full", refusal.Message);
    }
}
