using System.Text;
using EdgeNode.Core;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

/// <summary>A shed with a mailbox of 2 MiB, its owner's laptop, and a neighbour who takes all that it can.</summary>
public sealed class ShareTests : TwoDesks
{
    private static readonly string Kilobyte = new('x', 1000);

    private readonly List<string> _calls = [];

    public ShareTests()
        : base(new MailOptions { QuotaBytes = 2 * MailOptions.MiB, CarryBytes = MailOptions.MiB / 2 })
    {
        Introduce();
        Shed.MemberCount = Laptop.MemberCount = 3;
        Shed.Mailbox.Handle(MailKind.TaskRequest, (_, letter) => _calls.Add(Encoding.UTF8.GetString(letter.Body.Span)));
    }

    [Fact]
    public async Task A_neighbour_who_fills_the_inbox_and_many_boxes_shuts_out_neither_the_owner_nor_the_boards_own_mail()
    {
        using var neighbour = NewNeighbour();
        await FloodAsync(neighbour, string.Empty);
        for (var box = 0; box < 8; box++)
        {
            await FloodAsync(neighbour, $"box{box}");
        }

        await Laptop.PostAsync(Shed, new string('y', 200_000));
        await Laptop.PostAsync(Shed, "job", box: "jobs");
        await Laptop.SendAsync(Shed, "call", kind: MailKind.TaskRequest);
        await Laptop.DeliverAsync(Shed);
        await Shed.SendAsync(Laptop, "alarm");

        Assert.Equal([Delivered, Delivered, Delivered], Laptop.States);
        Assert.InRange(Shed.Mailbox.Usage.Own, MailOptions.MiB, 2 * MailOptions.MiB);
        Assert.True(Shed.Health.Has(Blockages.Full));
    }

    [Fact]
    public async Task Large_letters_that_pass_their_senders_guarantees_leave_room_for_the_owners()
    {
        using Desk first = NewNeighbour(), second = NewNeighbour();
        await FloodAsync(first, "jobs");
        await first.PostAsync(Shed, new string('x', 250_000));
        await first.TryDeliverAsync(Shed);
        var left = (2 * MailOptions.MiB * 7 / 8) - (int)Shed.Mailbox.Usage.Own;
        await second.PostAsync(Shed, new string('x', left - 200));
        await second.TryDeliverAsync(Shed);

        await Laptop.PostAsync(Shed, Kilobyte);

        await Laptop.DeliverAsync(Shed);
    }

    [Fact]
    public async Task Large_calls_for_absent_devices_leave_room_for_incoming_mail()
    {
        Shed.MemberCount = 12;
        for (var device = 0; device < 10; device++)
        {
            using var absent = Core.Keys.Identity.Generate();
            Shed.OwnDevices.Add(absent.Id);
            _ = await Record.ExceptionAsync(() => Shed.Mailbox.Outbox.SendAsync(absent.Id, MailKind.TaskRequest, new byte[200_000]));
        }

        await Laptop.PostAsync(Shed, Kilobyte);

        await Laptop.DeliverAsync(Shed);
        Assert.InRange(Shed.Mailbox.Usage.Own, MailOptions.MiB, 2 * MailOptions.MiB);
    }

    [Fact]
    public async Task Revoking_a_neighbour_frees_what_it_took_and_keeps_everybody_elses_mail()
    {
        using var neighbour = NewNeighbour();
        await Laptop.PostAsync(Shed, "mine");
        await Laptop.DeliverAsync(Shed);
        await FloodAsync(neighbour, string.Empty);
        await FloodAsync(neighbour, "jobs");
        await Shed.SendAsync(neighbour, "stop that");

        Shed.Revoked.Add(neighbour.Id);
        await Shed.Storage.Eviction.EvictAsync();

        Assert.InRange(Shed.Mailbox.Usage.Own, 1, MailOptions.MiB / 32);
        Assert.Equal("mine", Shed.Inbox[0]);
        Assert.Equal(Shed.Inbox.Length, Shed.Mailbox.Inbox.Waiting);
        Assert.Equal((Expired, MailEnding.RecipientRevoked), Shed.Mailbox.Outbox.List().Select(sent => (sent.State, sent.Ending)).Single());
        Assert.Equal([Trimming.Condition], Shed.Health.Conditions.Select(condition => condition.Code));
    }

    [Fact]
    public async Task What_a_retired_board_delivered_stays_while_there_is_room()
    {
        await Laptop.Mailbox.Outbox.PostAsync(new Draft(Shed.Id, Many(200)));
        await Laptop.DeliverAsync(Shed);

        Shed.Revoked.Add(Laptop.Id);
        await Shed.Storage.Eviction.EvictAsync();

        Assert.Equal(200, Shed.Mailbox.Inbox.All().Count());
    }

    [Fact]
    public async Task Mail_for_absent_nodes_leaves_room_for_a_present_one_and_for_calls_to_the_absent()
    {
        using Desk first = NewNeighbour(), second = NewNeighbour();
        Laptop.MemberCount = 4;
        Laptop.OwnDevices.Add(first.Id);
        await FillOutboxAsync(first);
        await FillOutboxAsync(second);

        await Laptop.SendAsync(Shed, "hi");
        await Laptop.SendAsync(first, "close the valve", kind: MailKind.TaskRequest);

        Assert.Contains($"outbox cancel --to {first.Id.Short}", Laptop.Health.Conditions.Single().NextStep);
    }

    [Fact]
    public async Task An_own_devices_result_has_room_in_a_mailbox_that_is_over_its_limit()
    {
        Shed.Options = Shed.Options with { QuotaBytes = 64 * MailOptions.MiB };
        Shed.Restart();
        using var neighbour = NewNeighbour();
        await neighbour.Mailbox.Outbox.PostAsync(new Draft(Shed.Id, Many(3000)));
        await neighbour.DeliverAsync(Shed);
        Shed.Options = Shed.Options with { QuotaBytes = MailOptions.MiB };
        Shed.Restart();

        await Shed.SendAsync(Laptop, "done", kind: MailKind.TaskResult);

        await Assert.ThrowsAsync<EdgeNodeException>(() => Shed.SendAsync(neighbour, "done", kind: MailKind.TaskResult));
    }

    [Fact]
    public async Task A_neighbour_cannot_take_all_that_a_carrier_has_for_others()
    {
        using Desk neighbour = NewNeighbour(), absent = NewNeighbour();
        async Task CarryAsync(Desk from, int bytes)
        {
            var sent = await from.SendAsync(absent, new string('x', bytes));
            await Shed.Storage.Carried.TakeAsync(from.Id, (await from.SealAsync(absent, after: sent.Number - 1)).Bytes);
        }

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(async () =>
        {
            for (var i = 0; i < 100; i++)
            {
                await CarryAsync(neighbour, 10_000);
            }
        });
        await CarryAsync(Laptop, 50_000);

        Assert.StartsWith(Shed.Id.Short, refusal.Message);
    }

    [Fact]
    public async Task A_batch_that_does_not_fit_whole_drains_in_pieces_and_in_order()
    {
        Shed.Options = Shed.Options with { QuotaBytes = 20_000 };
        Shed.Restart();
        string[] texts = [.. Enumerable.Range(0, 100).Select(n => $"{n} {Kilobyte}")];
        await Laptop.Mailbox.Outbox.PostAsync(new Draft(Shed.Id, [.. texts.Select(Encoding.UTF8.GetBytes)]));
        var arrived = new List<string>();

        for (var round = 0; round < 20 && arrived.Count < texts.Length; round++)
        {
            await Laptop.TryDeliverAsync(Shed);
            arrived.AddRange(Shed.Inbox);
            Assert.Equal(arrived.Count, Laptop.States.Count(state => state == Delivered));
            await Shed.Mailbox.Inbox.MarkReadAsync(long.MaxValue);
            await Shed.Mailbox.Inbox.DeleteReadAsync();
        }

        Assert.Equal(texts, arrived);
    }

    [Fact]
    public async Task The_count_of_each_share_stays_what_a_recount_gives()
    {
        using var neighbour = NewNeighbour();
        await FloodAsync(neighbour, "jobs");
        await Shed.PostAsync(Laptop, "photo", files: await Shed.Mailbox.Attachments.StageAsync(Laptop.Id, string.Empty, "a", new MemoryStream(new byte[9000])));
        await Shed.Mailbox.Outbox.CancelAsync(await Shed.SendAsync(Laptop, "result", kind: MailKind.TaskResult));
        await Shed.Mailbox.Boxes["jobs"].DeleteAsync(1);
        const string Shares = "SELECT group_concat(place || hex(peer) || part || ' ' || bytes) FROM mail_shares WHERE bytes <> 0";
        var kept = Shed.Store.Read(db => db.First(Shares, row => row.GetString(0)));

        Shed.Store.Write(db => db.ExecuteScript(ShareTable.Recount));

        Assert.Equal(kept, Shed.Store.Read(db => db.First(Shares, row => row.GetString(0))));
    }

    [Fact]
    public async Task A_sender_that_leaves_gaps_in_run_after_run_fills_no_disk_with_the_record_of_them()
    {
        var age = new MailAge(Life: 60_000, AtLeast: 0, Bounded: true, SentAt: null, Reading: 0);
        Enclosure[] letters = [.. Enumerable.Range(1, Batch.MaxLetters).Select(n => new Enclosure(n, (1L << 39) + (2 * n), MailKind.Withdrawal, age, 0, default))];

        for (var run = 0; run < 100; run++)
        {
            await Shed.AcceptAsync(new Parcel(Laptop.Cipher.Seal(Shed.Id, Shed.Identity.Agreement.PublicKey, new Batch(run, [], letters))));
        }

        Assert.InRange(Shed.Store.Read(db => db.Number("SELECT total(length(stored)) FROM mail_cursors")) ?? 0, MailOptions.MiB, 1.1 * MailOptions.MiB);
    }

    private static ReadOnlyMemory<byte>[] Many(int count) => [.. Enumerable.Repeat<ReadOnlyMemory<byte>>(Encoding.UTF8.GetBytes(Kilobyte), count)];

    private Desk NewNeighbour() => new(Time) { PeerFeatures = Shed.Storage.Features };

    private async Task FloodAsync(Desk from, string box)
    {
        await from.Mailbox.Outbox.PostAsync(new Draft(Shed.Id, Many(2000)) { Box = box });
        Assert.Contains("mailbox is full", await from.TryDeliverAsync(Shed));
    }

    private async Task FillOutboxAsync(Desk to) => await Assert.ThrowsAsync<EdgeNodeException>(async () =>
    {
        for (var i = 0; i < 100; i++)
        {
            await Laptop.Mailbox.Outbox.PostAsync(new Draft(to.Id, Many(500)) { IsPartial = true });
        }
    });
}
