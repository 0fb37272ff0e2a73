using EdgeNode.Core.Json;
using EdgeNode.Tests.Board;

namespace EdgeNode.Tests.WebConsole;

public sealed class LanConsoleTests : IDisposable
{
    private const string Label = "pairing.label_code = \"K7M-2QX\"";

    private readonly int _port = Loopback.FreePort();
    private readonly Browser _phone;

    public LanConsoleTests() => _phone = new Browser($"https://127.0.0.1:{_port}");

    public void Dispose() => _phone.Dispose();

    [Fact]
    public async Task A_phone_claims_an_unowned_board_with_its_code_and_pairs_another_from_there()
    {
        await using var shed = await BoardAsync("auto");
        await using var gate = await new TestNode("gate", BoardTests.Virtual).StartAsync();
        await ServedAsync(shed, false);
        var code = await PressAsync(shed);
        await ServedAsync(shed, true);

        Assert.Contains("4 tries", (await _phone.SignInAsync("code", code == "222222" ? "333333" : "222222")).Text);
        Assert.False(await _phone.IsInAsync());
        var welcome = await _phone.SignInAsync("code", code.ToLowerInvariant());
        Assert.EndsWith("Secure; HttpOnly; SameSite=Strict", welcome.Headers["Set-Cookie"]);
        Assert.Null(welcome.Json["token"]);
        Assert.True((await shed.JsonAsync("status"))["membership"].Flag("administrator"));

        var certificate = _phone.Fingerprint;
        await shed.StopAsync();
        await shed.StartAsync();
        var paired = await _phone.SendAsync("POST", "/v1/pair", $$"""{"code":"{{await PressAsync(gate)}}","at":"{{gate.Url}}"}""");
        Assert.Equal(("gate", certificate), (paired.Json.Text("name"), _phone.Fingerprint));

        await shed.JsonAsync("reset", "--yes", "--force");
        await ServedAsync(shed, false);
    }

    [Fact]
    public async Task The_listener_closes_when_the_board_is_paired_otherwise_and_no_later_press_opens_it()
    {
        await using var shed = await BoardAsync("auto");
        await using var laptop = await new TestNode("laptop").StartAsync();
        await BoardTests.PairAsync(laptop, shed);
        await ServedAsync(shed, false);

        await PressAsync(shed);
        Assert.Null((await shed.JsonAsync("console"))["lan_url"]);
    }

    [Fact]
    public async Task The_button_and_display_of_an_owned_board_let_nobody_in_but_a_link_does()
    {
        await using var shed = await OwnedAsync();
        Assert.Contains("has an owner", (await _phone.SignInAsync("code", await PressAsync(shed))).Text);
        Assert.False(await _phone.IsInAsync());

        var link = await shed.JsonAsync("console");
        await _phone.OpenAsync(link.Text("lan_url"));
        Assert.True(await _phone.IsInAsync());
        Assert.Equal(link.Text("fingerprint"), _phone.Fingerprint);
    }

    [Fact]
    public async Task The_label_code_of_an_owned_board_works_only_after_a_press_and_for_five_tries()
    {
        await using var shed = await OwnedAsync(Label);
        await _phone.SignInAsync("code", "K7M-2QX");
        Assert.False(await _phone.IsInAsync());

        await shed.JsonAsync("board", "press");
        foreach (var code in Enumerable.Repeat("222222", 5).Append("K7M-2QX"))
        {
            await _phone.SignInAsync("code", code);
        }

        Assert.False(await _phone.IsInAsync());
        await shed.JsonAsync("board", "press");
        await _phone.SignInAsync("code", "k7m 2qx");
        Assert.True(await _phone.IsInAsync());
    }

    [Theory]
    [InlineData("off", "", false)]
    [InlineData("on", "console.certificate = \"/no/such.pem\"\nconsole.key = \"/no/such.key\"", true)]
    public async Task A_LAN_console_that_is_off_or_cannot_start_leaves_the_node_running(string lan, string more, bool reported)
    {
        await using var shed = await BoardAsync(lan, more);
        await PressAsync(shed);
        Assert.Null((await shed.JsonAsync("console"))["lan_url"]);
        Assert.Equal(reported, (await shed.RunAsync("status")).Text.Contains("/no/such.pem", StringComparison.Ordinal));
    }

    private static async Task<string> PressAsync(TestNode board) => (await board.JsonAsync("board", "press")).Text("code");

    private static Task ServedAsync(TestNode node, bool served) =>
        Wait.Until($"the LAN console is {(served ? "on" : "off")}", async () => (await node.JsonAsync("status"))["console"]!["lan_url"] is not null == served);

    private Task<TestNode> BoardAsync(string lan, string more = "") => new TestNode(
        "shed", $"{BoardTests.Virtual}\n{more}\nconsole.port = 0\nconsole.lan = \"{lan}\"\nconsole.lan_listen = \"127.0.0.1:{_port}\"").StartAsync();

    private async Task<TestNode> OwnedAsync(string more = "")
    {
        var shed = await BoardAsync("on", more);
        await shed.Get<EdgeNode.Community.Members.Admission>().FoundAsync();
        return shed;
    }
}
