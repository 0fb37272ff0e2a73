using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Tests;

public sealed class MarkTests : TwoDesks
{
    [Fact]
    public async Task Every_mark_that_a_node_gave_is_known_after_any_restarts()
    {
        var marks = new List<Mark>();
        for (var start = 0; start < 4; start++)
        {
            marks.Add(await StepAsync());
            marks.Add(await StepAsync());
            Shed.Restart();
            Shed.Restart();
        }

        Assert.DoesNotContain(marks, Shed.Storage.Marks.WasLost);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_store_that_went_back_does_not_know_a_later_mark_however_far_it_has_gone_on_since(bool imageOfRunningNode)
    {
        var before = await StepAsync();
        var image = Path.Combine(Shed.Folder, "image");
        Shed.Store.CopyTo(image);
        if (!imageOfRunningNode)
        {
            Shed.Restart();
        }

        var lost = await StepAsync();
        Shed.Restart(() => File.Copy(image, Path.Combine(Shed.Folder, "mail.db"), overwrite: true));
        for (var step = 0; step < 5; step++)
        {
            await StepAsync();
        }

        // A store that was copied back takes a new epoch by itself, which one that is put back block by block cannot.
        var epoch = Shed.Store.Epoch;
        Assert.False(Shed.Storage.Marks.WasLost(before with { Epoch = epoch }));
        Assert.True(Shed.Storage.Marks.WasLost(lost with { Epoch = epoch }));
        Assert.False(Shed.Storage.Marks.WasLost(lost));
    }

    [Fact]
    public async Task A_peer_cannot_make_up_a_mark()
    {
        var mark = await StepAsync();

        Assert.Throws<InvalidDataException>(() => Mark.Verify((mark with { Steps = 99 }).Sign(Laptop.Identity.Signing)));
        Assert.False(Shed.Storage.Marks.WasLost(mark with { Node = Laptop.Id, Steps = 99 }));
    }

    private async Task<Mark> StepAsync()
    {
        await Laptop.SendAsync(Shed, "step");
        await Laptop.DeliverAsync(Shed);
        return Mark.Verify(Shed.Storage.Marks.Own);
    }
}
