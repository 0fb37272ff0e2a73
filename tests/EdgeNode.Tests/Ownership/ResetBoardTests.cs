using System.Net;
using EdgeNode.Core.Json;
using EdgeNode.Tests.WebConsole;

namespace EdgeNode.Tests.Ownership;

public sealed class ResetBoardTests
{
    private const string Password = "the-former-owners-password";
    private const string Passphrase = "a long enough passphrase";

    [Fact]
    public async Task Whoever_resets_and_claims_a_board_finds_no_password_in_its_backup()
    {
        await using var homes = new Neighbourhood();
        var port = Loopback.FreePort();
        var laptop = await homes.StartAsync("laptop");
        var gate = await homes.StartAsync("gate", $"""
            board = "virtual"
            [console]
            lan_listen = "127.0.0.1:{port}"
            [mqtt]
            url = "mqtt://127.0.0.1:{Loopback.FreePort()}"
            username = "gate"
            password = "{Password}"
            """);
        await laptop.PairAsync(gate);
        var former = await gate.IdAsync();

        await gate.RunAsync("board", "press", "--hold", "11");
        await Wait.Until("the gate is a new node", async () => await gate.RunAsync("--json", "status") is { ExitCode: 0 } now && now.Json.Text("id") != former);
        var code = (await gate.JsonAsync("board", "press")).Text("code");
        await Wait.Until("it can be claimed", async () => (await gate.JsonAsync("status"))["console"]!["lan_url"] is not null);
        using var phone = new Browser($"https://127.0.0.1:{port}");
        Assert.Equal(HttpStatusCode.OK, (await phone.SignInAsync("code", code)).Status);
        using var download = await phone.BeginAsync("POST", "/v1/backup", $$"""{"passphrase":"{{Passphrase}}"}""");
        await File.WriteAllBytesAsync(homes.Drawer["backup"], await download.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync());

        await using var other = new NodeProcess("other") { Environment = { ["EDGENODE_PASSPHRASE"] = Passphrase } };
        await other.JsonAsync("restore", homes.Drawer["backup"]);
        Assert.DoesNotContain(
            Directory.GetFiles(other.State, "*", SearchOption.AllDirectories), file => File.ReadAllText(file).Contains(Password, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_reset_board_does_not_use_the_former_owners_model_server()
    {
        await using var homes = new Neighbourhood();
        var gate = await homes.StartAsync("gate", $"[ai]\nurl = \"http://127.0.0.1:{Loopback.FreePort()}/v1\"\napi_key = \"{Password}\"");
        Assert.True(await ChecksAModelServerAsync(gate));

        await gate.JsonAsync("reset");

        Assert.False(await ChecksAModelServerAsync(gate));
    }

    /// <summary>The doctor exits with 1 when it has found a fault.</summary>
    private static async Task<bool> ChecksAModelServerAsync(NodeProcess node) =>
        (await node.RunAsync("--json", "doctor")).Out.Replace(" ", string.Empty, StringComparison.Ordinal).Contains("\"check\":\"ai\"", StringComparison.Ordinal);
}
