using System.Xml.Linq;

namespace EdgeNode.Tests.Platform;

public sealed class ProvisionTests
{
    [Fact]
    public async Task A_provisioned_card_boots_and_then_holds_no_secret()
    {
        await using var card = new Card();
        File.WriteAllText(card.Etc["key.pub"], $"\ufeff{Card.SshKey}\r\n");

        var written = (await card.ProvisionAsync(
            "pass\"word\\ #1\r\n", "--name", "<Tom & \"Co\">", "--wifi", "Café", "--country", "de", "--ssh-key", card.Etc["key.pub"], "--json")).Json;

        var code = ((string)written["code"]!).Insert(3, "-");
        var label = XDocument.Load(card["edgenode-label.svg"]).Root!.Value;
        Assert.Contains("<Tom & \"Co\">", label);
        Assert.Contains(code, label);

        Assert.Null((await card.BootAsync())["error"]);
        Assert.Equal("tom-co\n", File.ReadAllText(card.Etc["hostname"]));
        Assert.Contains("ssid=436166c3a9", File.ReadAllText(card.Etc["edgenode/wpa_supplicant.conf"]));
        Assert.Contains(code, File.ReadAllText(card.NodeSettings));
        Assert.DoesNotContain(code, Card.AllTextIn(card.Path));
        Assert.DoesNotContain("#1", Card.AllTextIn(card.Path));
    }

    [Fact]
    public async Task Provisioning_again_opens_no_window_that_was_not_asked_for()
    {
        await using var card = new Card();
        await card.ProvisionAsync("", "--pair");
        Assert.True(File.Exists(card["edgenode-pair"]));

        await card.ProvisionAsync("", "--force");
        Assert.False(File.Exists(card["edgenode-pair"]));
    }

    [Fact]
    public async Task Settings_are_replaced_only_with_force()
    {
        await using var card = new Card();
        File.Copy(Repository.PathOf("boards/image/edgenode.toml"), card.Settings);
        Assert.Equal(0, (await card.ProvisionAsync("", "--name", "shed")).ExitCode);

        Assert.Contains("--force", (await card.ProvisionAsync("", "--name", "barn")).Error);
        Assert.Contains("shed", File.ReadAllText(card.Settings));

        await card.ProvisionAsync("", "--name", "barn", "--force", "--no-label");
        Assert.Equal([card.Settings], Directory.GetFiles(card.Path));
        Assert.Contains("barn", File.ReadAllText(card.Settings));
    }

    [Theory]
    [InlineData("'wifi.password' must be 8 to 63 characters", "--wifi", "home")]
    [InlineData("'name' must have", "--name", " ")]
    [InlineData("--country goes with --wifi", "--country", "GB")]
    public async Task What_the_board_would_refuse_is_never_written(string message, params string[] options)
    {
        await using var card = new Card();
        var outcome = await card.ProvisionAsync("short\n", options);

        Assert.Equal(2, outcome.ExitCode);
        Assert.StartsWith($"edgenode: {message}", outcome.Error);
        Assert.Empty(Directory.GetFiles(card.Path));
    }

    [Fact]
    public async Task A_private_key_never_reaches_the_card()
    {
        await using var card = new Card();
        File.WriteAllText(card.Etc["key"], "-----BEGIN OPENSSH PRIVATE KEY-----\n");

        Assert.Contains("is not a public SSH key", (await card.ProvisionAsync("", "--ssh-key", card.Etc["key"])).Error);
        Assert.Empty(Directory.GetFiles(card.Path));
    }
}
