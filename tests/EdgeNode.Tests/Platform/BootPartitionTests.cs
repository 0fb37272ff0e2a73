using System.Text;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;

namespace EdgeNode.Tests.Platform;

public sealed class BootPartitionTests
{
    // The WPA2 standard's own example.
    private const string Wifi = "name = \"Zoë's shed\"\n[wifi]\nssid = \"IEEE\"\npassword = \"password\"\ncountry = \"uk\"\n";
    private const string Key = "psk=f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e";

    [Fact]
    public async Task The_settings_set_up_the_system_and_their_secret_leaves_the_partition()
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, $"{Wifi}[ssh]\nkeys = \"{Card.SshKey}\"\n");

        Assert.True((bool)(await card.BootAsync())["imported"]!);

        Assert.Equal("zo-s-shed\n", File.ReadAllText(card.Etc["hostname"]));
        Assert.Contains(Key, File.ReadAllText(card.Supplicant));
        Assert.Contains("country=GB", File.ReadAllText(card.Supplicant));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(card.Supplicant));
        Assert.Equal(Card.SshKey + "\n", File.ReadAllText(card.Etc["edgenode/authorized_keys"]));
        Assert.DoesNotContain("\"password\"", Card.AllTextIn(card.Path) + File.ReadAllText(card.NodeSettings));
        Assert.Equal("Zoë's shed", (string?)(await card.Node.JsonAsync("config", "check", card.NodeSettings))["name"]);
    }

    [Fact]
    public async Task An_edited_file_keeps_the_secret_that_the_board_stored()
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, Wifi);
        await card.BootAsync();
        File.WriteAllText(card.Settings, File.ReadAllText(card.Settings).Replace("Zoë's shed", "barn", StringComparison.Ordinal));

        await card.BootAsync();

        Assert.Equal("barn\n", File.ReadAllText(card.Etc["hostname"]));
        Assert.Contains(Key, File.ReadAllText(card.Supplicant));
    }

    [Fact]
    public async Task A_file_that_was_not_saved_again_leaves_changes_on_the_board_alone()
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, Wifi);
        await card.BootAsync();
        File.WriteAllText(card.NodeSettings, "name = \"edited over SSH\"");

        Assert.False((bool)(await card.BootAsync())["imported"]!);
        Assert.Equal("name = \"edited over SSH\"", File.ReadAllText(card.NodeSettings));
    }

    [Fact]
    public async Task A_file_copied_from_another_board_asks_for_its_secret()
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, Wifi.Replace("\"password\"", "\"(stored on the board)\"", StringComparison.Ordinal));

        Assert.Contains("line 4: this board has no stored 'wifi.password'", (string?)(await card.BootAsync())["error"]);
    }

    [Fact]
    public async Task Taking_the_sections_out_turns_Wifi_and_SSH_off()
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, $"{Wifi}[ssh]\nkeys = \"{Card.SshKey}\"\n");
        await card.BootAsync();
        File.WriteAllText(card.Settings, "name = \"shed\"");

        await card.BootAsync();

        Assert.False(File.Exists(card.Supplicant));
        Assert.False(File.Exists(card.Etc["edgenode/authorized_keys"]));
    }

    [Fact]
    public async Task On_another_system_only_the_node_is_set_up()
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, Wifi);

        await card.Node.JsonAsync("import-boot", card.Path, "--etc", card.Etc.Path);

        Assert.True(File.Exists(card.NodeSettings));
        Assert.False(File.Exists(card.Etc["hostname"]) || File.Exists(card.Supplicant));
    }

    [Theory]
    [InlineData("edgenode-pair")]
    [InlineData("EDGENODE-PAIR.txt")]
    public async Task The_pair_file_opens_one_window_and_is_deleted(string name)
    {
        await using var card = new Card();
        File.WriteAllText(card[name], "");

        Assert.NotNull(await WindowAfterBootAsync(card));
        Assert.Empty(Directory.GetFiles(card.Path));
        Assert.Null(await WindowAfterBootAsync(card));
    }

    [Fact]
    public async Task The_pair_file_does_nothing_on_a_board_that_has_an_owner()
    {
        await using var card = new Card();
        await card.Node.StartAsync();
        await card.Node.Get<Admission>().FoundAsync();
        File.WriteAllText(card["edgenode-pair"], "");

        Assert.Null(await WindowAfterBootAsync(card));
        Assert.Empty(Directory.GetFiles(card.Path));
    }

    [Fact, Trait("Fault", "33")]
    public async Task The_copy_that_Notepad_saved_wins_over_the_shipped_file()
    {
        await using var card = new Card();
        File.Copy(Repository.PathOf("boards/image/edgenode.toml"), card.Settings);
        File.WriteAllText(card["edgenode.toml.txt"], "Name = “my\u00a0shed”\r\n[WiFi]\r\nSSID = “IEEE”\r\nPassword = “password”\r\n", Encoding.Unicode);

        await card.BootAsync();

        Assert.Contains(Key, File.ReadAllText(card.Supplicant));
        Assert.DoesNotContain("“password”", Card.AllTextIn(card.Path));
        Assert.Equal("my shed", (string?)(await card.Node.JsonAsync("config", "check", card.NodeSettings))["name"]);
    }

    [Theory, Trait("Fault", "33")]
    [InlineData("edgenode.toml", "name = \"barn\"\r\nlisten = everywhere\r\n", "edgenode.toml, line 2: not valid TOML")]
    [InlineData("edgenode.toml", "[wifi]\nssid = \"x\"\npassword = \"short\"", "line 3: 'wifi.password' must be 8 to 63")]
    [InlineData("edgenode.toml", "[ssh]\nkeys = [\"ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAAB\"]", "line 2: 'ssh.keys' must hold public keys")]
    [InlineData("edgenode.toml.txt", "name = \"barn\"", "Both edgenode.toml and edgenode.toml.txt hold settings")]
    public async Task A_bad_file_keeps_the_last_good_settings_and_is_a_fault_until_it_is_mended(string name, string text, string message)
    {
        await using var card = new Card();
        File.WriteAllText(card.Settings, Wifi);
        await card.BootAsync();
        var good = Card.AllTextIn(card.Etc.Path);
        File.WriteAllText(card[name], text);

        await card.BootAsync();
        await card.Node.StartAsync();

        Assert.Equal(good, Card.AllTextIn(card.Etc.Path));
        Assert.Contains(message, File.ReadAllText(card["edgenode-error.txt"]));
        var fault = (await card.Node.JsonAsync("status"))["health"]!.AsArray().Single(condition => (string?)condition!["code"] == "boot_settings")!;
        Assert.Equal("error", (string?)fault["severity"]);
        Assert.Contains(message, (string?)fault["message"]);

        await card.Node.StopAsync();
        File.Delete(card[name]);
        File.WriteAllText(card.Settings, Wifi);
        await card.BootAsync();
        await card.Node.StartAsync();

        Assert.False(File.Exists(card["edgenode-error.txt"]));
        Assert.DoesNotContain("boot_settings", (await card.Node.JsonAsync("status")).ToJsonString());
    }

    [Fact]
    public async Task A_reload_hears_of_an_import_that_ran_while_the_node_did()
    {
        await using var card = new Card();
        await card.Node.StartAsync();

        File.WriteAllText(card.Settings, "name = ");
        await card.BootAsync();
        await card.Node.JsonAsync("reload");
        Assert.Contains("boot_settings", (await card.Node.JsonAsync("status")).ToJsonString());

        File.WriteAllText(card.Settings, Wifi);
        await card.BootAsync();
        await card.Node.JsonAsync("reload");
        Assert.DoesNotContain("boot_settings", (await card.Node.JsonAsync("status")).ToJsonString());
    }

    private static async Task<OpenWindow?> WindowAfterBootAsync(Card card)
    {
        await card.Node.StopAsync();
        await card.BootAsync();
        return (await card.Node.StartAsync()).Get<PairingWindow>().Current;
    }
}
