using EdgeNode.Core.Json;
using EdgeNode.Core.Storage;

namespace EdgeNode.Tests.Mail;

public sealed class ChatCommandTests
{
    [Fact]
    public async Task Two_nodes_exchange_text_and_a_file_and_see_what_was_read()
    {
        using var folder = new TempFolder();
        await using var laptop = await new TestNode("laptop").StartAsync();
        await using var shed = await new TestNode("shed").StartAsync();
        await laptop.JsonAsync("pair", (await shed.JsonAsync("pair", "--open")).Text("code"), "--at", shed.Url);
        await File.WriteAllTextAsync(folder["plan.txt"], "red to red");

        await laptop.JsonAsync("chat", "send", "shed", "first \e[2J");
        await laptop.JsonAsync("chat", "send", "shed", "--attach", folder["plan.txt"], "the plan");
        await Wait.Until("both are unread", async () => (await shed.JsonAsync("chat", "list")).AsArray() is [var only] && only.Integer("unread") == 2);

        Assert.Contains(@"first \u001b[2J", (await shed.RunAsync("chat", "read", "laptop", "--last", "0")).Text);
        var file = Assert.Single((await shed.JsonAsync("chat", "read", "laptop", "--last", "1")).AsArray()).Array("attachments")[0];
        Assert.Equal(("plan.txt", "red to red"), (file.Text("name"), (await shed.RunAsync("file", "get", file.Text("cid"), "--out", "-")).Text));
        await Wait.Until("both show as read", async () => (await laptop.JsonAsync("chat", "read", "shed")).AsArray().All(message => message.Text("state") == "read"));

        await using var follower = laptop.Begin(string.Empty, "chat", "read", "shed", "--follow");
        await shed.JsonAsync("call", "chat.send", $$"""{"recipient":"{{laptop.Id}}","body":"thanks"}""");
        await Wait.Until("the reply is shown", () => follower.Out.Contains("shed          thanks", StringComparison.Ordinal));
        Assert.Equal(3, (await shed.JsonAsync("chat", "delete", "laptop")).Integer("deleted"));
        Assert.Empty((await shed.JsonAsync("call", "chat.history"))["output"].Array("messages"));
        Assert.Empty((await shed.JsonAsync("inbox")).AsArray());
    }

    [Fact]
    public async Task Chat_can_be_read_on_a_full_disk()
    {
        await using TestNode laptop = await new TestNode("laptop").StartAsync(), shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);
        await laptop.JsonAsync("chat", "send", "shed", "free some space");
        await Wait.Until("it has arrived", async () => (await shed.JsonAsync("chat", "list")).AsArray().Count == 1);
        shed.Get<Store>().Write(db => db.ExecuteScript("""
            CREATE TABLE ballast (bytes BLOB);
            CREATE TRIGGER heavy AFTER UPDATE ON chat_messages BEGIN INSERT INTO ballast VALUES (zeroblob(1000000)); END;
            PRAGMA max_page_count = 1;
            """));

        Assert.Equal("free some space", Assert.Single((await shed.JsonAsync("chat", "read", "laptop")).AsArray()).Text("body"));
        Assert.Equal(1, (await shed.JsonAsync("chat", "list"))[0].Integer("unread"));
    }
}
