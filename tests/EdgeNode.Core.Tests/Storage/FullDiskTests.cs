using EdgeNode.Core.Storage;

namespace EdgeNode.Core.Tests.Storage;

[Trait("Fault", "8")]
public sealed class FullDiskTests : StoreOnFaultyDisk
{
    private const int NoteBytes = 256 * 1024;

    public FullDiskTests() => Disk.Capacity = 24 * MiB;

    private long Reserve => new FileInfo(Database + ".reserve").Length;

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public async Task A_disk_that_the_store_filled_is_freed_by_deleting_and_then_takes_as_much_again(int restarts)
    {
        Start();
        var held = await FillAsync();
        for (var restart = 0; restart < restarts; restart++)
        {
            Start();
            held += await FillAsync();
        }

        Assert.Equal(3 * MiB, Reserve);
        Assert.InRange(held * NoteBytes, 18 * MiB, 21 * MiB);
        TakeEveryFreeByte();
        var recoveries = 0;
        Store.Recovered += () => recoveries++;

        await DeleteAllAsync();
        Assert.False(Health.HasFault);
        Assert.Equal(1, recoveries);
        Assert.InRange(await FillAsync(), held - 1, held);
        Assert.InRange(Reserve, (3 * MiB) - DiskReserve.Slack, 3 * MiB);
    }

    [Fact]
    public async Task A_disk_that_another_program_filled_while_the_log_was_long_is_freed_too()
    {
        Start();
        AddMany(8, NoteBytes);
        TakeEveryFreeByte();
        Assert.Equal(0, await FillAsync());

        await DeleteAllAsync();
        await AddAsync("after", NoteBytes);
        Assert.Equal(["after"], Titles);
    }

    [Fact]
    public async Task A_write_that_makes_room_is_not_refused_along_with_the_writes_round_it()
    {
        Start();
        await FillAsync();
        TakeEveryFreeByte();
        Disk.Stall();
        var first = Store.ReclaimAsync(db => db.SetValue("read", [1]));
        await Wait.Until("the writer is busy", () => Disk.IsHoldingASync);
        var large = AddAsync("large", 2 * MiB);
        var deletion = Store.ReclaimAsync(db => db.Execute("DELETE FROM notes WHERE id = 1"));
        Disk.Heal();

        await first;
        await Assert.ThrowsAsync<EdgeNodeException>(() => large);
        Assert.Equal(1, await deletion);
    }

    [Fact]
    public async Task A_migration_on_a_full_disk_draws_on_the_reserve()
    {
        Start();
        await FillAsync();
        Stop();
        TakeEveryFreeByte();
        Start("CREATE TABLE more (body); INSERT INTO more VALUES (randomblob(500000))");
        Assert.Equal(1, Store.Read(db => db.Number("SELECT count(*) FROM more")));
    }

    [Fact]
    public async Task An_idle_store_on_a_full_disk_writes_nothing()
    {
        Start();
        await FillAsync();
        var written = File.GetLastWriteTimeUtc(Database + ".reserve");
        Disk.Fail(DiskCall.Write);
        await Store.WriteAsync(_ => { });
        Assert.False(Disk.HasFailed);
        Assert.Equal(written, File.GetLastWriteTimeUtc(Database + ".reserve"));
    }

    /// <returns>How many notes went in.</returns>
    private async Task<int> FillAsync()
    {
        var count = 0;
        Exception? refusal;
        while ((refusal = await Record.ExceptionAsync(() => AddAsync("filler", NoteBytes))) is null)
        {
            count++;
        }

        Assert.Contains("disk is full", refusal.Message);
        Assert.True(Health.Has(Store.DiskFull));
        return count;
    }

    private void TakeEveryFreeByte() => File.WriteAllBytes(Folder["other"], new byte[Disk.FreeBytes]);

    private async Task DeleteAllAsync()
    {
        while (await Store.ReclaimAsync(db => db.Execute("DELETE FROM notes WHERE id IN (SELECT id FROM notes LIMIT 4)")) > 0)
        {
        }
    }
}
