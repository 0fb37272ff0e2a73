using EdgeNode.Core.Json;
using EdgeNode.Mesh.Safety;

namespace EdgeNode.Tests;

public sealed class MeshCommandTests
{
    [Fact]
    public async Task Ping_explains_the_route_and_status_says_when_a_lost_member_is_tried_next()
    {
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);

        Assert.Matches("^shed answers in .* The link is direct, over the local network", (await laptop.RunAsync("ping", "shed", "--count", "50", "--window", "8")).Text);
        Assert.Contains("--count must be a whole number from 1", (await laptop.RunAsync("ping", "shed", "--count", "0")).Error);
        Assert.Equal("lan", (await laptop.JsonAsync("peers"))[0].Text("path"));

        await shed.StopAsync();
        await Wait.Until("status names it", async () => (await laptop.RunAsync("status")).Text.Contains("none to shed; next try in", StringComparison.Ordinal));
        Assert.Contains($"Cannot reach shed: {shed.Url}", (await laptop.RunAsync("ping", "shed")).Error);
    }

    [Fact]
    public async Task A_subscriber_on_another_device_sees_what_matches_and_no_control_character()
    {
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);
        await using var subscriber = laptop.Begin(string.Empty, "subscribe", "shed.*", "--count", "2");
        await Wait.Until("it listens", () => subscriber.Error.Contains("Listening", StringComparison.Ordinal));

        await shed.JsonAsync("publish", "garden.gate", "open");
        await shed.JsonAsync("publish", "shed.door", "{\"open\": true}");
        await shed.JsonAsync("publish", "shed.note", "@\e[2J\nhello");
        Assert.Equal("shed  shed.door  {\"open\":true}\nshed  shed.note  @\\u001b[2J\\nhello\n", (await subscriber.EndAsync()).Text);
        Assert.Contains("not a topic", (await laptop.RunAsync("subscribe", "two words")).Error);
    }

    [Fact]
    public async Task A_halt_stops_tools_and_makes_outputs_safe_while_mail_goes_on()
    {
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed", "board = \"virtual\"\n[tools.echo]\ncommand = [\"/bin/cat\"]").StartAsync();
        await laptop.PairAsync(shed);
        await shed.JsonAsync("call", "pin.set", "{\"pin\": \"relay\", \"on\": true}");
        Assert.Contains("Only an anchor", (await shed.RunAsync("halt")).Error);

        Assert.Equal(1, (await laptop.JsonAsync("halt", "valve stuck")).Integer("mailed"));
        await Wait.Until("the LED shows it", async () => (await shed.JsonAsync("board", "show")).Text("led") == "halted");
        await Wait.Until("the relay is off", async () => !(await shed.JsonAsync("call", "pin.read", "{\"pin\": \"relay\"}"))["output"].Flag("on"));
        Assert.Contains("halted by laptop: valve stuck", (await shed.RunAsync("status")).Text);
        Assert.Contains("halted", (await shed.RunAsync("call", "tool.echo", "{}")).Error);
        Assert.Equal("delivered", (await laptop.JsonAsync("send", "shed", "still there?", "--wait")).Text("state"));

        await laptop.JsonAsync("resume");
        await Wait.Until("the shed resumes", () => !shed.Get<HaltSwitch>().IsHalted);
        Assert.Equal(0, (await shed.RunAsync("call", "tool.echo", "{}")).ExitCode);
    }

    [Fact]
    public async Task An_order_that_comes_by_mail_alone_is_obeyed()
    {
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);

        var order = Mesh.Gossip.Bulletin.Sign(
            laptop.Get<Core.Keys.Identity>().Signing, Mesh.Gossip.BulletinKind.Halt, 1, (byte[])[0x93, 1, 0xc3, 0xa1, (byte)'x']);
        await laptop.Get<EdgeNode.Mail.Mailbox>().Outbox.SendAsync(shed.Id, EdgeNode.Mail.MailKind.Halt, order.Encode());
        await Wait.Until("the shed halts", () => shed.Get<HaltSwitch>().Reason == "by laptop: x");
    }
}
