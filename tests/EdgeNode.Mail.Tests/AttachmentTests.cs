using System.Security.Cryptography;
using EdgeNode.Core;
using EdgeNode.Mail.Storage;
using EdgeNode.Mail.Wire;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

public sealed class AttachmentTests : TwoDesks
{
    private static readonly byte[] Photo = Content((2 * FilePiece.DataBytes) + 1000);

    public AttachmentTests() => Introduce();

    [Theory]
    [InlineData(0)]
    [InlineData(FilePiece.DataBytes)]
    [InlineData(FilePiece.DataBytes + 1)]
    public async Task Files_arrive_whole_with_their_message_and_in_its_place_in_the_order(int size)
    {
        var content = Content(size);
        await Laptop.SendAsync(Shed, "before");
        await Laptop.PostAsync(Shed, "look", files: [await StageAsync(content, "../../a.bin"), await StageAsync(Photo, "photo.jpg")]);
        await Laptop.SendAsync(Shed, "after");
        Assert.Equal(3, Laptop.Mailbox.Outbox.Waiting);

        await Laptop.DeliverAsync(Shed);

        var files = Shed.Mailbox.Inbox.List()[1].Attachments;
        Assert.Equal(["before", "look", "after"], Shed.Inbox);
        Assert.Equal(["a.bin", "photo.jpg"], files.Select(file => file.Name));
        Assert.Equal([content, Photo], files.Select(file => File.ReadAllBytes(file.Path!)));
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(Photo)), files[1].Sha256);
        Assert.Equal([Delivered, Delivered, Delivered], Laptop.States);
        Assert.Equal((0, 0), Laptop.Mailbox.Usage);
        Assert.Empty(Laptop.AttachmentFiles);
    }

    [Fact]
    public async Task Pieces_that_come_backwards_twice_and_across_restarts_make_the_file_once_and_are_unreadable_on_the_way()
    {
        await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));
        var envelopes = new List<Parcel>();
        for (var after = 3; after >= 0; after--)
        {
            envelopes.Add(await Laptop.SealAsync(Shed, after));
        }

        foreach (var envelope in envelopes)
        {
            Assert.Empty(Shed.Inbox);
            Assert.Equal(-1, envelope.Bytes.Span.IndexOf(Photo.AsSpan(0, 32)));
            await Shed.AcceptAsync(envelope, envelope);
            Shed.Restart();
        }

        Assert.Equal(Photo, File.ReadAllBytes(Assert.Single(Assert.Single(Shed.Mailbox.Inbox.List()).Attachments).Path!));
    }

    [Fact]
    public async Task A_file_too_large_for_the_recipient_is_refused_at_its_first_piece_and_cancelling_it_frees_the_lane()
    {
        Shed.Options = Shed.Options with { QuotaBytes = 500_000 };
        Shed.Restart();
        var posted = await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));
        await Laptop.SendAsync(Shed, "after");

        Assert.Contains("more than", await Laptop.TryDeliverAsync(Shed));
        Assert.True(Shed.Health.Has(Blockages.Full));
        var cancellation = await Laptop.Mailbox.Outbox.CancelAsync(posted.Id);
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(0, cancellation.MayArrive);
        Assert.Equal(["after"], Shed.Inbox);
        Assert.Empty(Shed.Health.Conditions);
        Assert.Empty(Laptop.AttachmentFiles);
    }

    [Theory]
    [InlineData("cancelled")]
    [InlineData("expired")]
    [InlineData("rotten")]
    [InlineData("missing")]
    public async Task A_file_that_is_given_up_midway_leaves_nothing_at_either_end(string how)
    {
        var posted = await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed)));
        Assert.InRange(Shed.Mailbox.Usage.Own, Photo.Length, 2 * Photo.Length);

        switch (how)
        {
            case "cancelled":
                await Laptop.Mailbox.Outbox.CancelAsync(posted.Id);
                break;
            case "expired":
                Time.Advance(49 * Hour);
                break;
            case "rotten":
                File.WriteAllBytes(Laptop.AttachmentFiles.Single(), new byte[Photo.Length]);
                break;
            default:
                File.Delete(Laptop.AttachmentFiles.Single());
                break;
        }

        await Laptop.DeliverAsync(Shed);

        await Eventually("nothing is left", () => Laptop.AttachmentFiles.Length + Shed.AttachmentFiles.Length == 0);
        Assert.Empty(Shed.Inbox);
        Assert.Equal(((0, 0), (0, 0)), (Laptop.Mailbox.Usage, Shed.Mailbox.Usage));
        Assert.Equal(how is "rotten" or "missing", Laptop.Mailbox.Outbox.Find(posted.Id)?.Ending == MailEnding.FileLost);
    }

    [Fact]
    public async Task A_file_whose_first_pieces_went_with_a_restore_is_never_shown_as_whole()
    {
        var restore = Shed.TakeImage();
        await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));
        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed)));

        restore();
        await Laptop.DeliverAsync(Shed);

        Assert.Null(Assert.Single(Assert.Single(Shed.Mailbox.Inbox.List()).Attachments).Path);
    }

    [Fact]
    public async Task Deleting_a_message_deletes_its_file_and_taking_it_leaves_the_file_for_a_day()
    {
        await Laptop.PostAsync(Shed, "one", files: await StageAsync(Photo));
        await Laptop.PostAsync(Shed, "two", files: await StageAsync(Photo));
        await Laptop.DeliverAsync(Shed);
        var messages = Shed.Mailbox.Inbox.List();

        await Shed.Mailbox.Inbox.DeleteAsync(messages[0].Position);
        await Shed.Mailbox.Inbox.MarkReadAsync(long.MaxValue);
        await Shed.Mailbox.Inbox.TakeReadAsync(long.MaxValue);
        Shed.Restart();

        Assert.Equal(messages[1].Attachments[0].Path, Assert.Single(Shed.AttachmentFiles));
        Time.Advance(24 * Hour);
        await Eventually("the file is gone", () => Shed.AttachmentFiles.Length == 0);
    }

    [Fact]
    public async Task A_file_that_no_message_takes_is_dropped()
    {
        await Laptop.PostAsync(Shed, "look", clientId: "a", files: await StageAsync(Photo));
        await Laptop.PostAsync(Shed, "look", clientId: "a", files: await StageAsync(Photo));
        var forAnotherBox = await StageAsync(Photo);
        await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.PostAsync(Shed, "look", box: "jobs", files: forAnotherBox));
        await StageAsync(Photo);

        Laptop.Restart();
        await Laptop.Storage.Upkeep.CatchUpAsync();

        Assert.Single(Laptop.AttachmentFiles);
    }

    [Fact]
    public async Task A_stream_without_end_is_refused_at_the_share_and_leaves_nothing()
    {
        Laptop.Options = Laptop.Options with { QuotaBytes = 2 * MailOptions.MiB };
        Laptop.Restart();
        await using var zeroes = File.OpenRead("/dev/zero");

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Laptop.Mailbox.Attachments.StageAsync(Shed.Id, string.Empty, "zero", zeroes));

        Assert.Contains("2 MiB", refusal.Message);
        Assert.Empty(Laptop.AttachmentFiles);
        Assert.Empty(Laptop.Health.Conditions);
    }

    [Fact]
    public async Task A_file_that_would_fill_the_disk_is_refused_before_any_of_it_is_written_and_comes_when_there_is_room()
    {
        const long Disk = 64 * MailOptions.MiB;
        Shed.Storage.Files.MeasureDisk = Laptop.Storage.Files.MeasureDisk = _ => (Disk, (Disk / 3) + Photo.Length - 1);
        await Assert.ThrowsAsync<EdgeNodeException>(() =>
            Laptop.Mailbox.Attachments.StageAsync(Shed.Id, string.Empty, "photo.jpg", new MemoryStream(Photo), Photo.Length));
        Laptop.Storage.Files.MeasureDisk = _ => (Disk, Disk);
        await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));

        Assert.Contains("disk is too full", await Laptop.TryDeliverAsync(Shed));
        Assert.Empty(Shed.AttachmentFiles);
        Shed.Storage.Files.MeasureDisk = _ => (Disk, Disk);
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["look"], Shed.Inbox);
        Assert.Empty(Shed.Health.Conditions);
    }

    [Fact]
    public async Task A_file_that_is_still_arriving_is_counted_and_goes_with_its_senders_mail()
    {
        await Laptop.PostAsync(Shed, "job", box: "jobs");
        await Laptop.DeliverAsync(Shed);
        await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));
        await Shed.AcceptAsync(await Laptop.SealAsync(Shed));
        Assert.Equal(Photo.Length, Shed.Mailbox.Attachments.ArrivingBytes);

        await Shed.Mailbox.DeleteAllFromAsync(Laptop.Id);

        Assert.Equal((0, 0), Shed.Mailbox.Usage);
        Assert.Empty(Shed.AttachmentFiles);
    }

    [Fact]
    public async Task A_message_whose_files_row_is_lost_does_not_pass_for_one_without_files()
    {
        await Laptop.PostAsync(Shed, "look", files: await StageAsync(Photo));
        await Laptop.DeliverAsync(Shed);

        Shed.Store.Write(db => db.Execute("DELETE FROM mail_files"));

        Assert.Null(Assert.Single(Assert.Single(Shed.Mailbox.Inbox.List()).Attachments).Path);
    }

    private static byte[] Content(int size)
    {
        var content = new byte[size];
        new Random(size).NextBytes(content);
        return content;
    }

    private Task<long> StageAsync(byte[] content, string name = "photo.jpg") =>
        Laptop.Mailbox.Attachments.StageAsync(Shed.Id, string.Empty, name, new MemoryStream(content));
}
