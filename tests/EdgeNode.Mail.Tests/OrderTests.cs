using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

public sealed class OrderTests : TwoDesks
{
    [Fact]
    public async Task Letters_arrive_in_order_under_the_ids_that_the_sender_reported()
    {
        var ids = new[] { await Laptop.SendAsync(Shed, "one"), await Laptop.SendAsync(Shed, ""), await Laptop.SendAsync(Shed, "drei ✓") };
        Assert.Equal([Queued, Queued, Queued], Laptop.States);

        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["one", "", "drei ✓"], Shed.Inbox);
        Assert.Equal(ids, Shed.Mailbox.Inbox.List().Select(message => MailId.Parse(message.Id)));
        Assert.Equal([Delivered, Delivered, Delivered], Laptop.States);
        Assert.Equal((0, 0), Laptop.Mailbox.Usage);
    }

    [Fact]
    [Trait("Fault", "25")]
    public async Task A_repeat_is_receipted_and_not_delivered_again_even_after_a_restart_and_a_deletion()
    {
        await Laptop.SendAsync(Shed, "once");
        var envelope = await Laptop.SealAsync(Shed);
        await Shed.AcceptAsync(envelope, envelope);
        Assert.Equal(["once"], Shed.Inbox);
        await Shed.Mailbox.Inbox.MarkReadAsync(long.MaxValue);
        await Shed.Mailbox.Inbox.DeleteReadAsync();
        Shed.Restart();
        Laptop.Restart();

        await Laptop.DeliverAsync(Shed);

        Assert.Empty(Shed.Inbox);
        Assert.Equal([Delivered], Laptop.States);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_letter_that_overtakes_is_stored_and_waits_for_the_earlier_one(bool senderRestarts)
    {
        await Laptop.SendAsync(Shed, "first");
        var first = await Laptop.SealAsync(Shed);
        if (senderRestarts)
        {
            Laptop.Restart();
        }

        await Laptop.SendAsync(Shed, "second");
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed, after: 1)));
        Assert.Empty(Shed.Inbox);
        Assert.Equal([Queued, Delivered], Laptop.States);

        Shed.Restart();
        await Shed.AcceptAsync(first);

        Assert.Equal(["first", "second"], Shed.Inbox);
    }

    [Fact]
    public async Task A_gap_holds_mail_back_only_for_the_missing_letters_life_and_is_then_refused_for_good()
    {
        await Laptop.SendAsync(Shed, "long-lived", 100 * Hour);
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed));
        await Laptop.SendAsync(Shed, "missing", Minute);
        var missing = await Laptop.SealAsync(Shed, after: 1);
        await Laptop.SendAsync(Shed, "behind");
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed, after: 2));
        Assert.Equal(["long-lived"], Shed.Inbox);

        Time.Advance(Minute);
        await Eventually("the gap is skipped", () => Shed.Inbox.Length == 2);
        await Laptop.AcceptAsync(await Shed.AcceptAsync(missing with { Bounded = false }));

        Assert.Equal(["long-lived", "behind"], Shed.Inbox);
        await Eventually("the sender knows", () => Laptop.States is [Delivered, Expired, Delivered]);
    }

    [Fact]
    public async Task A_letter_from_before_a_restart_is_refused_once_later_mail_has_passed_it()
    {
        await Laptop.SendAsync(Shed, "stale", Minute);
        var stale = await Laptop.SealAsync(Shed);
        Laptop.Restart(() => Time.Advance(Hour));
        await Laptop.SendAsync(Shed, "new");
        await Laptop.DeliverAsync(Shed);

        await Shed.AcceptAsync(stale with { Bounded = false });

        Assert.Equal(["new"], Shed.Inbox);
    }

    [Fact]
    public async Task Held_mail_keeps_its_place_when_the_sender_gives_up_on_the_gap()
    {
        await Laptop.SendAsync(Shed, "lost", Hour);
        await Laptop.SendAsync(Shed, "held");
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed, after: 1)));
        Shed.SwitchOffFor(2 * Hour);
        await Laptop.SendAsync(Shed, "later");

        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["held", "later"], Shed.Inbox);
    }

    [Fact]
    public async Task A_sender_rolled_back_from_an_image_is_never_taken_for_its_past()
    {
        await Laptop.SendAsync(Shed, "before the image");
        var rollBack = Laptop.TakeImage();
        var epoch = Laptop.Store.Epoch;
        var forgotten = await Laptop.SendAsync(Shed, "after the image");
        await Laptop.DeliverAsync(Shed);

        rollBack();
        var fresh = await Laptop.SendAsync(Shed, "after the rollback");
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(epoch, Laptop.Store.Epoch);
        Assert.NotEqual(forgotten, fresh);
        Assert.Equal(["before the image", "after the image", "after the rollback"], Shed.Inbox);
    }

    [Fact]
    public async Task A_restored_recipient_takes_new_mail_at_once_and_can_tell_what_was_for_its_former_epoch()
    {
        var restore = Shed.TakeImage("*.db");
        var former = Laptop.Epochs[Shed.Id] = Shed.Store.Epoch;
        await Laptop.SendAsync(Shed, "lost with the restore");
        await Laptop.DeliverAsync(Shed);
        await Laptop.SendAsync(Shed, "call", kind: MailKind.TaskRequest);

        restore();
        var calls = new List<Letter>();
        Shed.Mailbox.Handle(MailKind.TaskRequest, (_, letter) => calls.Add(letter));
        await Laptop.SendAsync(Shed, "new");
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["new"], Shed.Inbox);
        Assert.Equal(former, Assert.Single(calls).AddressedEpoch);
        Assert.NotEqual(former, Shed.Store.Epoch);
    }
}
