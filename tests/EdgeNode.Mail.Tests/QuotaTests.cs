using EdgeNode.Core;
using EdgeNode.Mail.Storage;

namespace EdgeNode.Mail.Tests;

public sealed class QuotaTests() : TwoDesks(new MailOptions { QuotaBytes = MailOptions.MiB, CarryBytes = MailOptions.MiB / 4 })
{
    private static readonly string Large = new('x', 200_000);

    [Fact]
    [Trait("Fault", "24")]
    public async Task A_full_outbox_names_its_limit_still_receives_and_drains()
    {
        for (var i = 0; i < 3; i++)
        {
            await Laptop.SendAsync(Shed, Large);
        }

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.SendAsync(Shed, Large));
        Assert.Equal(ErrorCodes.CapacityExceeded, refusal.Code);
        Assert.Contains("1 MiB", refusal.Message);
        Assert.True(Laptop.Health.Has(Blockages.Full));
        await Shed.SendAsync(Laptop, "still arrives");
        await Shed.DeliverAsync(Laptop);

        await Laptop.DeliverAsync(Shed);
        await Laptop.SendAsync(Shed, Large);

        Assert.False(Laptop.Health.Has(Blockages.Full));
        Assert.Equal(3, Shed.Mailbox.Inbox.Waiting);
    }

    [Fact]
    public async Task More_than_the_mailbox_could_ever_hold_is_refused_without_calling_it_full()
    {
        ReadOnlyMemory<byte>[] bodies = [.. Enumerable.Repeat<ReadOnlyMemory<byte>>(new byte[200_000], 6)];

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.Mailbox.Outbox.SendAllAsync(Shed.Id, MailKind.Text, bodies));

        Assert.Equal(ErrorCodes.CapacityExceeded, refusal.Code);
        Assert.Contains("1 MiB", refusal.Message);
        Assert.False(Laptop.Health.Has(Blockages.Full));
    }

    [Fact]
    [Trait("Fault", "24")]
    public async Task A_full_inbox_refuses_for_now_and_takes_the_letter_once_read_mail_is_deleted()
    {
        for (var i = 0; i < 3; i++)
        {
            await Laptop.SendAsync(Shed, Large);
            await Laptop.DeliverAsync(Shed);
        }

        await Laptop.SendAsync(Shed, Large);
        var answer = await Shed.AcceptAsync(await Laptop.SealAsync(Shed));
        Assert.Equal([false], answer.Done);
        Assert.Empty(answer.Receipts);
        Assert.Equal(0, await Shed.Mailbox.Inbox.DeleteReadAsync());

        await Shed.Mailbox.Inbox.MarkReadAsync(long.MaxValue);
        Assert.Equal(3, await Shed.Mailbox.Inbox.DeleteReadAsync());
        await Laptop.DeliverAsync(Shed);

        Assert.Equal([Large], Shed.Inbox);
        Assert.Equal(1, Shed.Mailbox.Inbox.Waiting);
    }

    [Fact]
    [Trait("Fault", "24")]
    public async Task Empty_letters_count_against_the_quota_too()
    {
        var empty = new ReadOnlyMemory<byte>[MailOptions.MiB / MailTables.RowBytes];

        await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.Mailbox.Outbox.SendAllAsync(Shed.Id, MailKind.Text, empty));

        Assert.Empty(Laptop.States);
    }

    [Fact]
    public async Task A_carrier_keeps_to_its_share_and_forgets_what_has_expired()
    {
        using var carrier = new Desk(Time, Laptop.Options);
        await Laptop.SendAsync(Shed, Large, Minute);
        var envelope = (await Laptop.SealAsync(Shed)).Bytes;
        await carrier.Storage.Carried.TakeAsync(Laptop.Id, envelope);

        await Assert.ThrowsAsync<EdgeNodeException>(() => carrier.Storage.Carried.TakeAsync(Laptop.Id, envelope));
        Time.Advance(Minute);

        await Eventually("the carrier is empty", () => carrier.Mailbox.Usage == (0, 0));
    }

    [Fact]
    public async Task The_largest_body_arrives_and_one_byte_more_is_refused()
    {
        await Laptop.SendAsync(Shed, new string('x', Limits.MailBodyBytes));
        await Laptop.DeliverAsync(Shed);

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.SendAsync(Shed, new string('x', Limits.MailBodyBytes + 1)));

        Assert.Contains("256 KiB", refusal.Message);
        Assert.Equal(Limits.MailBodyBytes, Assert.Single(Shed.Inbox).Length);
    }
}
