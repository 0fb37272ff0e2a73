using EdgeNode.Core;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Tests;

public sealed class BoxTests : TwoDesks
{
    public BoxTests() => Introduce();

    [Fact]
    public async Task A_box_is_apart_from_the_inbox_and_from_other_boxes()
    {
        var changes = 0;
        Shed.Mailbox.Inbox.Changed += () => changes++;
        await Laptop.PostAsync(Shed, "job", box: "jobs");
        await Laptop.PostAsync(Shed, "print", box: "printer");
        await Laptop.DeliverAsync(Shed);
        Assert.Equal((0, 0), (Shed.Mailbox.Inbox.Waiting, changes));
        await Laptop.PostAsync(Shed, "hello");
        await Laptop.DeliverAsync(Shed);

        await Shed.Mailbox.Inbox.MarkReadAsync(long.MaxValue);
        Assert.Equal(1, await Shed.Mailbox.Inbox.DeleteReadAsync());
        await Shed.Mailbox.Boxes["printer"].MarkReadAsync(long.MaxValue);
        Assert.Equal(1, await Shed.Mailbox.Boxes["printer"].DeleteReadAsync());

        Assert.Equal(["job"], Shed.Box("jobs"));
        Assert.Equal(["jobs"], Shed.Mailbox.Boxes.List().Select(box => box.Name));
        Assert.Equal(["jobs", "printer", null], Laptop.Mailbox.Outbox.List().Select(sent => sent.Box));
    }

    [Fact]
    public async Task Two_workers_never_have_the_same_message_and_one_that_stops_hands_its_message_on()
    {
        await Laptop.PostAsync(Shed, "one", box: "jobs");
        await Laptop.PostAsync(Shed, "two", box: "jobs");
        await Laptop.DeliverAsync(Shed);
        var first = Shed.Mailbox.Boxes.WorkAsync("jobs", follow: false).GetAsyncEnumerator();
        await using var second = Shed.Mailbox.Boxes.WorkAsync("jobs", follow: false).GetAsyncEnumerator();

        Assert.True(await first.MoveNextAsync());
        var waiting = second.MoveNextAsync().AsTask();
        Assert.False(waiting.IsCompleted);
        await first.DisposeAsync();

        Assert.True(await waiting.WaitAsync(Wait.Patience));
        Assert.Equal("one", second.Current.Body);
        waiting = second.MoveNextAsync().AsTask();
        Assert.False(waiting.IsCompleted);
        await Shed.Mailbox.Boxes["jobs"].DeleteAsync(Shed.Mailbox.Boxes["jobs"].Oldest()!.Position);
        Assert.True(await waiting.WaitAsync(Wait.Patience));
        Assert.Equal("two", second.Current.Body);
    }

    [Fact]
    public async Task A_client_id_sends_once_through_a_restart_and_a_delivery_and_refuses_another_message()
    {
        var sent = await Laptop.PostAsync(Shed, "water", box: "jobs", clientId: "monday");
        Laptop.Restart();
        var beforeDelivery = await Laptop.PostAsync(Shed, "water", box: "jobs", clientId: "monday");
        await Laptop.DeliverAsync(Shed);
        var afterDelivery = await Laptop.PostAsync(Shed, "water", box: "jobs", clientId: "monday");
        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.PostAsync(Shed, "drain", box: "jobs", clientId: "monday"));
        await Laptop.DeliverAsync(Shed);

        Assert.Equal([sent.Id, sent.Id], [beforeDelivery.Id, afterDelivery.Id]);
        Assert.Equal([null, MailState.Queued, MailState.Delivered], new[] { sent, beforeDelivery, afterDelivery }.Select(posted => posted.Earlier?.State));
        Assert.Equal(Outbox.ClientIdUsed, refusal.Code);
        Assert.Equal(["water"], Shed.Box("jobs"));
        Assert.Null((await Laptop.PostAsync(Laptop, "water", box: "jobs", clientId: "monday")).Earlier);
    }

    [Fact]
    public async Task The_largest_text_fits_a_box_with_the_longest_name()
    {
        var box = new string('b', BoxName.MaxLength);
        await Laptop.PostAsync(Shed, new string('x', Limits.MailBodyBytes), box);

        await Laptop.DeliverAsync(Shed);

        Assert.Equal(Limits.MailBodyBytes, Assert.Single(Shed.Box(box)).Length);
    }

    [Fact]
    public async Task The_boxes_that_mail_waits_for_are_bounded_and_a_delivered_one_makes_way()
    {
        await Task.WhenAll(Enumerable.Range(0, Lane.MaxBoxes).Select(n => Laptop.PostAsync(Laptop, "job", $"box{n}")));

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.PostAsync(Shed, "job", "one-more"));
        await Laptop.Mailbox.Outbox.CancelAllAsync(Laptop.Id);
        await Laptop.PostAsync(Shed, "job", "one-more");
        await Laptop.DeliverAsync(Shed);

        Assert.Contains("256 different boxes", refusal.Message);
        Assert.Equal(["job"], Shed.Box("one-more"));
    }

    [Theory]
    [InlineData(" Jobs ", "jobs")]
    [InlineData("print.queue_2-a", "print.queue_2-a")]
    [InlineData("", null)]
    [InlineData("--json", null)]
    [InlineData("../up", null)]
    [InlineData("two words", null)]
    public void A_boxs_name_is_folded_or_refused(string typed, string? name)
    {
        if (name is null)
        {
            Assert.Contains("cannot name a box", Assert.Throws<EdgeNodeException>(() => BoxName.Parse(typed)).Message);
        }
        else
        {
            Assert.Equal(name, BoxName.Parse(typed));
        }
    }
}
