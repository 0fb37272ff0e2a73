using EdgeNode.Core.Health;
using EdgeNode.Core.Json;
using EdgeNode.Services.Files;
using EdgeNode.Tests.Bus;
using EdgeNode.Tests.Sharing;

namespace EdgeNode.Tests.Backup;

/// <summary>Backups of a node whose card has let it down.</summary>
public sealed class DamagedFileTests : IDisposable
{
    private static readonly byte[] Photo = Village.Noise((3 * Manifest.ChunkBytes) + 5, 1);

    private readonly TempFolder _folder = new();

    private string Saved => _folder["shed.backup"];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("rotten")]
    [InlineData("missing")]
    public async Task A_damaged_file_is_named_and_never_costs_the_earlier_backup_unasked(string harm)
    {
        await using var shed = await StartAsync("shed");
        var id = await AddPhotoAsync(shed);
        Assert.True((await shed.JsonAsync("backup", Saved)).Flag("whole"));
        var good = await File.ReadAllBytesAsync(Saved);
        Harm(shed, id, harm);

        await shed.RunAsync("backup", Saved).SaysAsync("photo.jpg", "Nothing was written", "--skip-damaged");

        Assert.Equal(good, await File.ReadAllBytesAsync(Saved));
        await Wait.Until("status names it", async () => (await shed.RunAsync("status")).Text.Contains("photo.jpg", StringComparison.Ordinal));
        var beside = await shed.RunAsync("--json", "backup", _folder["second.backup"]);
        Assert.False(beside.Json.Flag("whole"));
        Assert.Contains("photo.jpg", beside.Error, StringComparison.Ordinal);
        Assert.False((await shed.JsonAsync("backup", Saved, "--skip-damaged")).Flag("whole"));

        await AddPhotoAsync(shed);
        await Wait.Until("the warning ends", () => !shed.Get<HealthBoard>().Has("file_damaged"));
    }

    [Fact]
    public async Task A_file_that_came_by_mail_is_restored_with_its_message_and_is_named_once_it_has_rotted()
    {
        await using var shed = await StartAsync("shed");
        await File.WriteAllBytesAsync(_folder["hens.jpg"], Photo);
        await shed.JsonAsync("send", "shed", "--attach", _folder["hens.jpg"], "--wait");
        await shed.JsonAsync("backup", Saved);

        await using var card = await StartAsync("card");
        await card.JsonAsync("restore", Saved);
        var path = (await card.JsonAsync("inbox"))[0].Array("attachments")[0].Text("path");
        Assert.Equal(Photo, await File.ReadAllBytesAsync(path));

        await File.WriteAllBytesAsync(path, new byte[Photo.Length]);
        await card.RunAsync("backup", Saved).SaysAsync("hens.jpg", "Nothing was written");
    }

    [Theory]
    [InlineData("rotten")]
    [InlineData("missing")]
    public async Task A_damaged_file_is_mended_from_a_holder_and_the_backup_restores_it(string harm)
    {
        await using TestNode laptop = await StartAsync("laptop"), shed = await StartAsync("shed");
        await laptop.PairAsync(shed);
        await AddPhotoAsync(laptop);
        var id = await AddPhotoAsync(shed);
        Harm(shed, id, harm);

        Assert.True((await shed.JsonAsync("backup", Saved)).Flag("whole"));

        await Task.WhenAll(laptop.StopAsync(), shed.StopAsync());
        await using var card = await StartAsync("shed");
        await card.JsonAsync("restore", Saved);
        await card.JsonAsync("file", "get", id, "--out", _folder["restored"]);
        Assert.Equal(Photo, await File.ReadAllBytesAsync(_folder["restored"]));
    }

    [Fact]
    public async Task Pinning_a_file_that_has_vanished_fetches_it_again_or_fails()
    {
        await using TestNode laptop = await StartAsync("laptop"), shed = await StartAsync("shed");
        await laptop.PairAsync(shed);
        var id = await AddPhotoAsync(shed);
        Harm(shed, id, "missing");

        await shed.RunAsync("file", "pin", id).SaysAsync("is not whole");
        await AddPhotoAsync(laptop);

        Assert.True((await shed.JsonAsync("file", "pin", id)).Flag("complete"));
    }

    [Fact]
    public async Task What_a_killed_backup_left_goes_at_the_next_start()
    {
        await using var shed = await StartAsync("shed");
        await shed.StopAsync();
        string[] onTheNode = [Path.Combine(shed.State.Data, "backup.db"), Path.Combine(shed.State.Data, "backup.db-journal")];
        var abandoned = _folder[$".edgenode-{Guid.NewGuid():n}.part"];
        var inUse = _folder[$".edgenode-{Guid.NewGuid():n}.part"];
        foreach (var path in (string[])[.. onTheNode, abandoned, inUse])
        {
            await File.WriteAllTextAsync(path, "half");
            File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddDays(-1));
        }

        await shed.StartAsync();
        Assert.DoesNotContain(onTheNode, File.Exists);

        await using var held = new FileStream(inUse, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        await shed.JsonAsync("backup", Saved);
        Assert.Equal([inUse], Directory.GetFiles(_folder[""], "*.part"));
    }

    private static Task<TestNode> StartAsync(string name) =>
        new TestNode(name) { Environment = { ["EDGENODE_PASSPHRASE"] = "green watering can" } }.StartAsync();

    private static void Harm(TestNode node, string id, string harm)
    {
        var path = Path.Combine(node.State.Data, BlobStore.FolderName, Cid.Parse(id).Hex);
        if (harm == "missing")
        {
            File.Delete(path);
            return;
        }

        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.Write(file, "rot"u8, Manifest.OffsetOf(2));
    }

    private async Task<string> AddPhotoAsync(TestNode node)
    {
        await File.WriteAllBytesAsync(_folder["photo.jpg"], Photo);
        return (await node.JsonAsync("file", "add", _folder["photo.jpg"])).Text("cid");
    }
}
