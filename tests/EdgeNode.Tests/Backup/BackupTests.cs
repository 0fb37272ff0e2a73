using System.Text;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Daemon.Hosting;
using EdgeNode.Tests.Bus;

namespace EdgeNode.Tests.Backup;

public sealed class BackupTests : IDisposable
{
    private const string Secret = "grüne Gießkanne %20";

    private readonly TempFolder _folder = new();

    private string Saved => _folder["shed.backup"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    [Trait("Fault", "11")]
    public async Task A_new_card_becomes_the_lost_node_and_neither_old_nor_new_mail_or_posts_are_lost()
    {
        await using TestNode laptop = await StartAsync("laptop"), shed = await StartAsync("shed", "log_level = \"debug\"");
        await laptop.PairAsync(shed);
        var (id, epoch) = (shed.Id, shed.Get<Store>().Epoch);
        await laptop.JsonAsync("send", "shed", "a private word", "--wait");
        var file = (await shed.PipeAsync("pinned content", "file", "add", "-")).Text.Trim();
        await shed.JsonAsync("send", "laptop", "before", "--wait");
        await shed.JsonAsync("backup", Saved);
        await shed.JsonAsync("send", "laptop", "between", "--wait");
        await shed.JsonAsync("market", "post", "info", "Written after the backup");
        await Wait.Until("the post has spread", async () => (await laptop.JsonAsync("market", "list")).AsArray().Count == 1);
        await shed.StopAsync();

        await using var card = await StartAsync("shed");
        var restored = await card.JsonAsync("restore", Saved);

        Assert.Equal(id, (await card.JsonAsync("status")).Id("id"));
        Assert.NotEqual(epoch, card.Get<Store>().Epoch);
        Assert.Equal(["a private word"], await InboxAsync(card));
        Assert.Equal("pinned content", (await card.RunAsync("file", "get", file, "--out", "-")).Text);
        Assert.Contains("log_level", await File.ReadAllTextAsync(restored.Text("settings")));
        await card.JsonAsync("send", "laptop", "after", "--wait");
        Assert.Equal(["before", "between", "after"], await InboxAsync(laptop));
        await Wait.Until("its own post is back", async () => (await card.JsonAsync("market", "list")).AsArray().Count == 1);
        await ToolShed.UntilServedAsync(laptop, card);
        Assert.Equal(AtomicFile.Private, File.GetUnixFileMode(Saved));
        Assert.DoesNotContain("private word", await File.ReadAllTextAsync(Saved, Encoding.Latin1));
    }

    [Fact]
    public async Task A_typed_passphrase_is_never_shown_and_the_terminal_echoes_again_afterwards()
    {
        await using var shed = await StartAsync("shed");
        using var backup = new KeyboardCommand(shed.State, "backup", Saved);
        await backup.AnswerAsync("Passphrase:", Secret + "x\x7f");
        await backup.AnswerAsync("The same again:", Secret + " ");

        Assert.Equal(0, await backup.EndAsync());
        Assert.DoesNotContain("kanne", backup.Screen);
        Assert.True(backup.Echoes);
        await shed.JsonAsync("restore", Saved);
    }

    [Fact]
    public async Task An_interrupted_backup_leaves_no_hidden_file()
    {
        await using var shed = await StartAsync("shed");
        using var backup = new KeyboardCommand(shed.State, "backup", Saved);
        await backup.ShowsAsync("Passphrase:");

        backup.Terminate();

        Assert.NotEqual(0, await backup.EndAsync());
        Assert.Empty(Directory.GetFiles(Path.GetDirectoryName(Saved)!));
    }

    [Fact]
    public async Task A_backup_that_is_wrong_in_any_way_changes_nothing()
    {
        await using TestNode shed = await StartAsync("shed"), other = await StartAsync("other");
        await shed.JsonAsync("backup", Saved);
        var (good, id) = (await File.ReadAllBytesAsync(Saved), other.Id);
        async Task RefusedAsync(byte[] content, string cause)
        {
            await File.WriteAllBytesAsync(Saved, content);
            await other.RunAsync("restore", Saved).SaysAsync(cause);
        }

        await RefusedAsync([], "not a backup");
        await RefusedAsync(good[..^21], "cut short");
        await RefusedAsync([.. good[..5000], (byte)~good[5000], .. good[5001..]], "damaged");
        await RefusedAsync([.. good[..16], 2, .. good[17..]], "newer release");
        other.Environment["EDGENODE_PASSPHRASE"] = "another phrase";
        await RefusedAsync(good, "passphrase is wrong");

        Assert.Equal((id, 1), (other.Id, other.Starts));
        Assert.Empty(Directory.GetFileSystemEntries(other.State.Path, "restore*"));
        other.Environment["EDGENODE_PASSPHRASE"] = "short";
        await other.RunAsync("backup", Saved).SaysAsync("8 characters");
        Assert.Equal(good, await File.ReadAllBytesAsync(Saved));
        other.Environment.Clear();
        await File.WriteAllTextAsync(_folder["phrase.txt"], Secret, Encoding.Latin1);
        await other.RunAsync("backup", Saved, "--passphrase-file", _folder["phrase.txt"]).SaysAsync("Save it as UTF-8");
        Assert.Contains("--passphrase-file", (await other.RunAsync("backup", Saved)).Error);
    }

    [Fact]
    public async Task An_old_backup_on_the_same_node_needs_consent_and_keeps_its_owner_and_files()
    {
        await using TestNode laptop = await StartAsync("laptop"), shed = await StartAsync("shed");
        var file = (await shed.PipeAsync("kept", "file", "add", "-")).Text.Trim();
        await shed.JsonAsync("backup", Saved, "--no-files");
        await laptop.PairAsync(shed);

        await shed.RunAsync("restore", Saved).SaysAsync("--replace");
        await shed.JsonAsync("restore", Saved, "--replace");

        Assert.Equal((await laptop.JsonAsync("status")).Text("community"), (await shed.JsonAsync("status")).Text("community"));
        Assert.Equal("kept", (await shed.RunAsync("file", "get", file, "--out", "-")).Text);
        await ToolShed.UntilServedAsync(laptop, shed);
    }

    [Fact]
    public async Task A_node_that_cannot_start_is_restored_while_stopped_under_its_data_key()
    {
        await using var shed = new TestNode("shed");
        var dataKey = shed.Environment[DataKey.Variable] = Convert.ToBase64String(new byte[32]);
        await File.WriteAllTextAsync(_folder["phrase.txt"], Secret + "\r\n", Encoding.Unicode);
        await (await shed.StartAsync()).JsonAsync("send", "shed", "sealed", "--wait");
        await shed.JsonAsync("backup", Saved, "--passphrase-file", _folder["phrase.txt"]);
        var id = shed.Id;
        await shed.StopAsync();
        Array.ForEach(Directory.GetFiles(shed.State.Keys), key => File.WriteAllText(key, ""));

        shed.Environment.Clear();
        shed.Environment["EDGENODE_PASSPHRASE"] = Secret;
        await shed.RunAsync("restore", Saved, "--replace").SaysAsync(DataKey.Variable);
        shed.Environment[DataKey.Variable] = dataKey;
        await shed.JsonAsync("restore", Saved, "--replace");

        Assert.Equal(id, (await shed.StartAsync()).Id);
        Assert.Equal(["sealed"], await InboxAsync(shed));
    }

    [Theory]
    [Trait("Fault", "4")]
    [InlineData(0, "old")]
    [InlineData(1, "new")]
    [InlineData(2, "new")]
    [InlineData(3, "new")]
    public void A_power_cut_during_a_restore_leaves_keys_and_data_of_one_node(int steps, string expected)
    {
        var state = new Core.StateFolder(_folder["state"]);
        var staged = PendingState.Begin(state);
        foreach (var (folder, mark) in new[] { (state.Keys, "old"), (state.Data, "old"), (staged.Keys, "new"), (staged.Data, "new") })
        {
            File.WriteAllText(Path.Combine(Directory.CreateDirectory(folder).FullName, "mark"), mark);
        }

        Action[] progress = [() => PendingState.Commit(state, null), () => Directory.Delete(state.Data, true), () => Directory.Move(state["restore/data"], state.Data)];
        Array.ForEach(progress[..steps], step => step());

        PendingState.Apply(state);

        Assert.Equal([expected, expected], Directory.GetDirectories(state.Path).Select(folder => File.ReadAllText(Path.Combine(folder, "mark"))));
    }

    private static Task<TestNode> StartAsync(string name, string settings = "") =>
        new TestNode(name, settings) { Environment = { ["EDGENODE_PASSPHRASE"] = Secret } }.StartAsync();

    private static async Task<IEnumerable<string>> InboxAsync(TestNode node) => (await node.JsonAsync("inbox")).AsArray().Select(message => message.Text("body"));
}
