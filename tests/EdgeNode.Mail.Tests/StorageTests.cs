using System.Text;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

public sealed class StorageTests : TwoDesks
{
    [Fact]
    public async Task A_letter_is_sent_only_if_the_write_around_it_commits()
    {
        await Assert.ThrowsAsync<InvalidOperationException>(() => Laptop.Store.WriteAsync(db =>
        {
            Laptop.Mailbox.Outbox.Enqueue(db, Shed.Id, MailKind.Text, "undone"u8.ToArray());
            throw new InvalidOperationException();
        }));
        await Laptop.SendAsync(Shed, "kept");

        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["kept"], Shed.Inbox);
    }

    [Fact]
    public async Task A_consumer_with_no_room_gets_the_letter_again_and_a_broken_letter_blocks_nothing()
    {
        var (full, announced) = (true, 0);
        Shed.Mailbox.Handle(MailKind.Chat, (db, letter) =>
        {
            db.SetValue(Encoding.UTF8.GetString(letter.Body.Span), [1]);
            db.AfterCommit(() => announced++);
            if (full)
            {
                throw EdgeNodeException.OverCapacity("No room.");
            }

            if (letter.Body.Span.SequenceEqual("broken"u8))
            {
                throw new InvalidDataException();
            }
        });
        await Laptop.SendAsync(Shed, "text");
        await Laptop.SendAsync(Shed, "broken", kind: MailKind.Chat);
        await Laptop.SendAsync(Shed, "good", kind: MailKind.Chat);
        await Laptop.SendAsync(Shed, "from a later release", kind: (MailKind)99);

        Assert.Equal([false], (await Shed.AcceptAsync(await Laptop.SealAsync(Shed))).Done);
        Assert.Equal(1, Shed.Mailbox.Inbox.Waiting);
        full = false;
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["text"], Shed.Inbox);
        Assert.Null(Shed.Store.Read(db => db.GetValue("broken")));
        Assert.NotNull(Shed.Store.Read(db => db.GetValue("good")));
        Assert.Equal(1, announced);
        Assert.Equal(MailKind.Chat, Assert.Single(Shed.Mailbox.Failed.List()).Kind);
        Assert.Equal([Delivered, Delivered, Delivered, Expired], Laptop.States);
    }

    [Theory]
    [InlineData("SELECT nothing FROM nowhere")]
    [InlineData(null)]
    public async Task A_letter_whose_consumer_fails_is_kept_and_reported_and_a_later_start_uses_it(string? badSql)
    {
        Shed.Mailbox.Handle(MailKind.Chat, (db, _) => db.Execute(badSql ?? throw new InvalidOperationException("A bug.")));
        await Laptop.SendAsync(Shed, "precious", kind: MailKind.Chat);
        await Laptop.SendAsync(Shed, "behind it");
        await Laptop.DeliverAsync(Shed);
        Shed.Restart();
        Assert.Equal(["behind it"], Shed.Inbox);
        Assert.Equal(Laptop.Id, Assert.Single(Shed.Mailbox.Failed.List()).From);
        Assert.True(Shed.Health.Has(FailedMail.Condition));

        var used = new List<string>();
        Shed.Mailbox.Handle(MailKind.Chat, (_, letter) => used.Add(Encoding.UTF8.GetString(letter.Body.Span)));
        await Shed.Storage.Upkeep.CatchUpAsync();

        Assert.Equal(["precious"], used);
        Assert.Empty(Shed.Mailbox.Failed.List());
        Assert.False(Shed.Health.Has(FailedMail.Condition));
    }

    [Fact]
    public async Task The_waiting_count_follows_reading_and_outlives_a_restart()
    {
        var counts = new List<long>();
        await Laptop.SendAsync(Shed, "one");
        await Laptop.SendAsync(Shed, "two");
        await Laptop.DeliverAsync(Shed);
        await Shed.Mailbox.Inbox.MarkReadAsync(Shed.Mailbox.Inbox.List()[0].Position);
        Shed.Restart();
        Shed.Mailbox.Inbox.Changed += () => counts.Add(Shed.Mailbox.Inbox.Waiting);

        await Laptop.SendAsync(Shed, "three");
        await Laptop.DeliverAsync(Shed);
        await Shed.Mailbox.Inbox.MarkReadAsync(long.MaxValue);

        Assert.Equal([2, 0], counts);
    }

    [Fact]
    public async Task A_data_key_encrypts_the_mail_that_was_already_there_and_all_that_follows()
    {
        await Laptop.SendAsync(Shed, "secret in the inbox");
        await Laptop.DeliverAsync(Shed);
        await Shed.SendAsync(Laptop, "secret in the outbox");
        await Laptop.SendAsync(Shed, "secret that comes later");
        await Laptop.SendAsync(Shed, "secret that is held");
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed, after: 2)));
        Shed.Restart(() => Assert.True(OnDisk("secret")));

        Shed.Key = DataKey.Parse(Convert.ToBase64String(new byte[32]));
        Shed.Restart();
        await Laptop.DeliverAsync(Shed);
        await Shed.DeliverAsync(Laptop);

        Shed.Restart(() => Assert.False(OnDisk("secret")));
        Assert.Equal(["secret in the inbox", "secret that comes later", "secret that is held"], Shed.Inbox);
        Assert.Equal(["secret in the outbox"], Laptop.Inbox);
    }

    [Fact]
    [Trait("Fault", "8")]
    public async Task A_full_disk_refuses_mail_at_both_ends_and_all_resumes_when_space_returns()
    {
        var large = new string('x', 100_000);
        await Laptop.SendAsync(Shed, large);
        LimitPages(Laptop, 1);
        LimitPages(Shed, 1);

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.SendAsync(Shed, large));
        var answer = await Shed.AcceptAsync(await Laptop.SealAsync(Shed));
        Assert.Contains("disk is full", refusal.Message);
        Assert.Contains("disk is full", answer.Reason);
        Assert.Empty(answer.Receipts);

        LimitPages(Laptop, 100_000);
        LimitPages(Shed, 100_000);
        await Laptop.SendAsync(Shed, "after");
        await Laptop.DeliverAsync(Shed);

        Assert.Equal([large, "after"], Shed.Inbox);
        Assert.False(Shed.Health.Has(Store.DiskFull));
    }

    [Fact]
    [Trait("Fault", "5")]
    public async Task Mail_flows_both_ways_after_a_damaged_store_was_set_aside()
    {
        await Shed.SendAsync(Laptop, "before");
        await Shed.DeliverAsync(Laptop);
        await Laptop.SendAsync(Shed, "lost with the store");
        await Laptop.DeliverAsync(Shed);

        Shed.Restart(() => File.WriteAllBytes(Path.Combine(Shed.Folder, "mail.db"), new byte[65536]));
        await Shed.SendAsync(Laptop, "after");
        await Shed.DeliverAsync(Laptop);
        await Laptop.SendAsync(Shed, "welcome back");
        await Laptop.DeliverAsync(Shed);

        Assert.True(Shed.Health.Has(Store.Damaged));
        Assert.Equal(["before", "after"], Laptop.Inbox);
        Assert.Equal(["welcome back"], Shed.Inbox);
    }

    private static void LimitPages(Desk desk, int pages) => desk.Store.Write(db => db.ExecuteScript($"PRAGMA max_page_count = {pages}"));

    private bool OnDisk(string text) =>
        Directory.GetFiles(Shed.Folder).Any(path => File.ReadAllBytes(path).AsSpan().IndexOf(Encoding.UTF8.GetBytes(text)) >= 0);
}
