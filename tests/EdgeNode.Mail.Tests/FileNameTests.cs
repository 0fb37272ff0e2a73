using Microsoft.Extensions.Time.Testing;

namespace EdgeNode.Mail.Tests;

public sealed class FileNameTests
{
    [Fact]
    public async Task A_name_in_a_store_from_an_altered_backup_reaches_no_file_outside_the_folder()
    {
        using var shed = new Desk(new FakeTimeProvider());
        var outside = Path.Combine(shed.Folder, "outside");
        File.WriteAllText(outside, "secret");
        shed.Store.Write(db => db.Execute(
            "INSERT INTO mail_files (number, place, peer, part, name, size, written, sha256) VALUES (1, 0, ?1, '', 'x/../../outside', 6, 6, x'00')", shed.Id));

        Assert.Null(shed.Mailbox.Attachments.Find(1)!.Path);
        await shed.Mailbox.Inbox.DeleteFromAsync(shed.Id);

        Assert.True(File.Exists(outside));
    }
}
