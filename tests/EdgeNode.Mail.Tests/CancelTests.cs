using EdgeNode.Core;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

public sealed class CancelTests : TwoDesks
{
    public CancelTests() => Introduce();

    [Fact]
    public async Task A_letter_that_never_left_is_cancelled_for_certain_and_holds_back_nothing()
    {
        await Laptop.SendAsync(Shed, "one");
        var id = await Laptop.SendAsync(Shed, "two");
        await Laptop.SendAsync(Shed, "three");

        var first = await Laptop.Mailbox.Outbox.CancelAsync(id);
        var again = await Laptop.Mailbox.Outbox.CancelAsync(id);
        await Laptop.DeliverAsync(Shed);

        Assert.All([first, again], cancellation => Assert.Equal((1, 0), (cancellation.Count, cancellation.MayArrive)));
        Assert.Equal(["one", "three"], Shed.Inbox);
        Assert.Equal([Delivered, Cancelled, Delivered], Laptop.States);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_letter_that_has_left_may_arrive_and_the_outbox_ends_up_with_the_truth(bool copyComesFirst)
    {
        var id = await Laptop.SendAsync(Shed, "oops");
        var copy = await Laptop.SealAsync(Shed);

        Assert.Equal(1, (await Laptop.Mailbox.Outbox.CancelAsync(id)).MayArrive);
        Assert.Equal(0, Laptop.Mailbox.Outbox.Waiting);
        await (copyComesFirst ? Shed.AcceptAsync(copy) : Task.CompletedTask);
        await Laptop.DeliverAsync(Shed);
        await Shed.AcceptAsync(copy);

        Assert.Equal(copyComesFirst ? ["oops"] : [], Shed.Inbox);
        Assert.Equal([copyComesFirst ? Delivered : Cancelled], Laptop.States);
    }

    [Fact]
    public async Task After_a_restart_no_cancel_claims_to_be_certain()
    {
        var id = await Laptop.SendAsync(Shed, "oops");
        Laptop.Restart();

        Assert.Equal(1, (await Laptop.Mailbox.Outbox.CancelAsync(id)).MayArrive);
    }

    [Fact]
    public async Task Mail_that_was_held_behind_a_cancelled_letter_is_released()
    {
        var missing = await Laptop.SendAsync(Shed, "missing", 1000 * Hour);
        await Laptop.SendAsync(Shed, "held");
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed, after: 1)));

        await Laptop.Mailbox.Outbox.CancelAsync(missing);
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["held"], Shed.Inbox);
    }

    [Fact]
    public async Task A_delivered_letter_cannot_be_cancelled()
    {
        var id = await Laptop.SendAsync(Shed, "there");
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(Outbox.TooLate, (await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.Mailbox.Outbox.CancelAsync(id))).Code);
        Assert.Equal([Delivered], Laptop.States);
    }

    [Fact]
    public async Task All_for_one_node_is_cancelled_in_every_lane_and_nothing_for_another()
    {
        await Laptop.Mailbox.Outbox.SendAllAsync(Shed.Id, MailKind.Text, new ReadOnlyMemory<byte>[2500]);
        await Laptop.SendAsync(Shed, "call", kind: MailKind.TaskRequest);
        await Laptop.PostAsync(Shed, "job", box: "jobs");
        await Laptop.SendAsync(Laptop, "note");

        var cancellation = await Laptop.Mailbox.Outbox.CancelAllAsync(Shed.Id);

        Assert.Equal((2502, 0), (cancellation.Count, cancellation.MayArrive));
        Assert.Equal([Laptop.Id], Laptop.Mailbox.Correspondents);
    }

    [Fact]
    public async Task A_cancel_that_races_the_delivery_is_never_certain_of_a_letter_that_arrives()
    {
        var certain = new List<string>();
        for (var n = 0; n < 40; n++)
        {
            var id = await Laptop.SendAsync(Shed, $"{n}");
            var delivery = Task.Run(() => Laptop.DeliverAsync(Shed));
            var cancellation = await Task.Run(() => Laptop.Mailbox.Outbox.CancelAllAsync(Shed.Id));
            await delivery;
            certain.AddRange(cancellation is { Count: 1, MayArrive: 0 } ? [id.ToString()] : []);
        }

        Assert.Empty(Shed.Mailbox.Inbox.All().Select(message => message.Id).Intersect(certain));
    }
}
