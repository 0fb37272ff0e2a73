using EdgeNode.Core.Storage;

namespace EdgeNode.Core.Tests.Storage;

[Trait("Fault", "37")]
public sealed class EpochTests : StoreOnFaultyDisk
{
    [Fact]
    public void A_folder_that_is_put_back_whole_takes_a_new_epoch_once_and_says_so()
    {
        Start();
        var first = Store.Epoch;
        Stop();
        var copy = Directory.GetFiles(Folder.Path).ToDictionary(path => path, File.ReadAllBytes);
        Start();
        Stop();
        copy.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));

        Start();
        var second = Store.Epoch;
        Assert.NotEqual(first, second);
        Assert.True(Health.Has(Store.WentBack));
        Store.CompleteStart();

        Start();
        Assert.Equal(second, Store.Epoch);
        Assert.Empty(Health.Conditions);
    }

    [Theory]
    [InlineData(DiskCall.Write)]
    [InlineData(DiskCall.Sync)]
    public void A_crash_at_any_point_of_a_stop_and_a_start_is_no_restore(DiskCall call)
    {
        Start();
        var epoch = Store.Epoch;
        var struck = true;
        for (var nth = 1; struck; nth++)
        {
            Disk.Fail(call, nth);
            Assert.True(Record.Exception(() => Start()) is null or EdgeNodeException);
            struck = Disk.HasFailed;
            Kill();
            Start();
            Assert.Equal(epoch, Store.Epoch);
            Start();
        }
    }

    [Fact]
    public async Task A_renewed_epoch_holds_at_once_and_is_stored_as_soon_as_the_disk_allows()
    {
        Start();
        var first = Store.Epoch;
        var restarts = 0;
        Store.EpochRenewed += () => restarts++;
        Disk.Fail(DiskCall.Write);
        await Assert.ThrowsAsync<EdgeNodeException>(Store.RenewEpochAsync);
        var second = Store.Epoch;
        Assert.NotEqual(first, second);
        Assert.Equal(0, restarts);

        Disk.Heal();
        await Store.RenewEpochAsync();
        Assert.Equal(1, restarts);
        Store.CompleteStart();
        Kill();
        Start();
        Assert.Equal(second, Store.Epoch);
        Assert.True(Health.Has(Store.WentBack));
    }
}
