using EdgeNode.Core.Json;
using EdgeNode.Tests.WebConsole;

namespace EdgeNode.Tests.Ownership;

public sealed class ConsoleCodeTests
{
    [Fact]
    public async Task A_code_opens_nothing_on_the_loopback_listener_and_spends_no_try()
    {
        await using var homes = new Neighbourhood();
        var port = Loopback.FreePort();
        var shed = await homes.StartAsync("shed", $"[console]\nport = {port}");
        var code = (await shed.JsonAsync("pair", "--open")).Text("code");
        using var otherUser = new Browser($"http://127.0.0.1:{port}");

        await otherUser.SignInAsync("code", code == "222222" ? "333333" : "222222");
        var answer = await otherUser.SignInAsync("code", code);

        Assert.False(await otherUser.IsInAsync());
        Assert.Contains("`edgenode console`", answer.Json.Text("message"), StringComparison.Ordinal);
        Assert.False((await otherUser.SendAsync("GET", "/session")).Json.Flag("takes_code"));
        Assert.Equal(5, (await shed.JsonAsync("status"))["pairing"].Integer("tries_left"));
    }
}
