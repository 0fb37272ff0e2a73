using EdgeNode.Core.Json;

namespace EdgeNode.Tests.Mail;

/// <summary>A board with a small mailbox, its administrator, and a neighbour.</summary>
public sealed class FullMailboxTests : IAsyncLifetime
{
    private static readonly string Flood = string.Concat(Enumerable.Repeat(new string('x', 200_000) + "\n", 50));

    private TestNode Laptop { get; } = new("laptop");

    private TestNode Shed { get; } = new("shed", "board = \"virtual\"\n[mail]\nquota_mib = 8");

    private TestNode Neighbour { get; } = new("neighbour");

    public async Task InitializeAsync()
    {
        await Task.WhenAll(Laptop.StartAsync(), Shed.StartAsync(), Neighbour.StartAsync());
        await Laptop.PairAsync(Shed);
        await Laptop.InviteAsync(Neighbour);
        await Neighbour.LinkedToAsync(Shed);
    }

    public async Task DisposeAsync() => await Task.WhenAll(Laptop.DisposeAsync().AsTask(), Shed.DisposeAsync().AsTask(), Neighbour.DisposeAsync().AsTask());

    [Fact]
    public async Task A_neighbours_flood_shows_at_both_ends_stops_nothing_of_the_owners_and_goes_with_its_revocation()
    {
        await FloodAsync();
        await UntilStatusAsync(Neighbour, "shed's mailbox is full");

        await Laptop.JsonAsync("call", "pin.set", """{"pin":"relay","on":true}""", "--node", "shed", "--queue", "--wait");
        await Laptop.JsonAsync("send", "shed", "mine", "--wait");
        await Shed.JsonAsync("send", "laptop", "alarm", "--wait");
        await Laptop.JsonAsync("revoke", "neighbour");

        await UntilStatusAsync(Shed, "were deleted to make room");
        Assert.Equal(["mine"], (await Shed.JsonAsync("inbox")).AsArray().Select(message => message.Text("body")));
        await Wait.Until("the warning has ended", async () => !(await Shed.RunAsync("status")).Text.Contains("mailbox is full"));
    }

    [Fact]
    public async Task An_administrator_clears_one_senders_mail_from_afar_and_the_neighbour_cannot()
    {
        await Laptop.JsonAsync("send", "shed", "mine", "--wait");
        await FloodAsync();

        Assert.Equal(1, (await Neighbour.RunAsync("inbox", "--clear", "--from", "laptop", "--node", "shed")).ExitCode);
        Assert.Equal(0, (await Laptop.JsonAsync("inbox", "--clear", "--node", "shed")).Integer("deleted"));
        Assert.InRange((await Laptop.JsonAsync("inbox", "--clear", "--from", "neighbour", "--node", "shed")).Integer("deleted"), 20, 50);

        await Wait.Until("the rest has moved", async () => (await Neighbour.JsonAsync("status"))["mail"].Integer("waiting") == 0);
        Assert.Equal("mine", (await Shed.JsonAsync("inbox"))[0].Text("body"));
    }

    [Fact]
    public async Task A_cancel_names_the_carrier_that_has_a_copy()
    {
        await Shed.StopAsync();
        var id = (await Laptop.JsonAsync("send", "shed", "oops")).Text("id");
        await Wait.Until("it is carried", async () => (await Laptop.JsonAsync("outbox"))[0].Text("state") == "carried");

        Assert.Contains("perhaps too late: a carrier (neighbour) has a copy", (await Laptop.RunAsync("outbox", "cancel", id)).Text);
        Assert.Equal("cancelled", (await Laptop.JsonAsync("outbox"))[0].Text("state"));
    }

    [Fact]
    public async Task Mail_for_a_board_that_is_replaced_fails_with_the_reason()
    {
        await using var successor = await new TestNode("shed").StartAsync();
        await Shed.StopAsync();
        await using var waiting = Laptop.Begin(string.Empty, "send", "shed", "water at six", "--wait");
        await Wait.Until("it is carried", async () => (await Laptop.RunAsync("outbox")).Text.Contains("carried"));

        await Laptop.JsonAsync("pair", (await successor.JsonAsync("pair", "--open")).Text("uri"), "--replaces", "shed");

        Assert.Contains("was revoked or replaced", (await waiting.EndAsync()).Error);
        Assert.Equal("expired", (await Laptop.JsonAsync("outbox"))[0].Text("state"));
        await Wait.Until("the carrier has let go", async () => (await Neighbour.JsonAsync("status"))["mail"].Integer("carried_bytes") == 0);
    }

    [Fact]
    public async Task A_photo_reaches_a_node_that_is_never_on_with_its_sender_and_its_carrier_cannot_read_it()
    {
        using var folder = new TempFolder();
        var photo = new byte[20_000_000];
        new Random(1).NextBytes(photo);
        await File.WriteAllBytesAsync(folder["photo.jpg"], photo);
        await Shed.LinkedToAsync(Laptop);
        await Laptop.StopAsync();

        await Neighbour.JsonAsync("send", "laptop", "The hens", "--attach", folder["photo.jpg"]);
        await Shed.StopAsync();
        Shed.Settings = string.Empty;
        await Shed.StartAsync();
        await Wait.Until("it is carried", async () => (await Neighbour.JsonAsync("outbox"))[0].Text("state") == "carried");
        await Neighbour.StopAsync();
        await Shed.StopAsync();
        Assert.All(Directory.GetFiles(Shed.State.Path, "*", SearchOption.AllDirectories), path =>
            Assert.Equal(-1, File.ReadAllBytes(path).AsSpan().IndexOf(photo.AsSpan(1000, 32))));
        await Task.WhenAll(Shed.StartAsync(), Laptop.StartAsync());

        await Wait.Until("it has arrived", async () => (await Laptop.JsonAsync("status"))["mail"].Integer("unread") == 1);
        var file = (await Laptop.JsonAsync("inbox"))[0].Array("attachments")[0];
        Assert.Equal("photo.jpg", file.Text("name"));
        Assert.True(photo.AsSpan().SequenceEqual(File.ReadAllBytes(file.Text("path"))));
    }

    private static Task UntilStatusAsync(TestNode node, string text) =>
        Wait.Until($"{node.Name}'s status says: {text}", async () => (await node.RunAsync("status")).Text.Contains(text));

    private async Task FloodAsync()
    {
        Assert.Equal(0, (await Neighbour.PipeAsync(Flood, "send", "shed", "--lines")).ExitCode);
        await UntilStatusAsync(Shed, "mailbox is full for mail from neighbour");
    }
}
