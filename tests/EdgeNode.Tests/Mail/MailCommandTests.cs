using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Cli;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;

namespace EdgeNode.Tests.Mail;

/// <summary>The commands, on a node that writes to itself.</summary>
public sealed class MailCommandTests : IAsyncLifetime
{
    private TestNode Shed { get; } = new("shed", "[mail]\nquota_mib = 1");

    public Task InitializeAsync() => Shed.StartAsync();

    public async Task DisposeAsync() => await Shed.DisposeAsync();

    [Fact]
    public async Task A_message_shows_in_both_boxes_under_one_id_and_reading_marks_it()
    {
        var sent = await Shed.JsonAsync("send", "shed", "@home ⚡", "--wait");

        Assert.Equal(1, (await Shed.JsonAsync("status"))["mail"].Integer("unread"));
        var (arrived, listed) = (Assert.Single(await ListAsync("inbox")), Assert.Single(await ListAsync("outbox")));
        Assert.Equal((sent.Text("id"), Shed.Id, "@home ⚡"), (arrived.Text("id"), arrived.Id("from"), arrived.Text("body")));
        Assert.Equal((sent.Text("id"), Shed.Id, "delivered", "delivered"), (listed.Text("id"), listed.Id("to"), listed.Text("state"), sent.Text("state")));
        Assert.Empty(await ListAsync("inbox", "--unread"));
        Assert.Equal(1, (await Shed.JsonAsync("inbox", "--clear")).Integer("deleted"));
        Assert.Empty(await ListAsync("inbox"));
    }

    [Fact]
    public async Task An_administrator_marks_a_boards_mail_as_read_and_the_board_cannot_do_the_same_to_it()
    {
        await using TestNode laptop = await new TestNode("laptop").StartAsync(), shed = await new TestNode("shed").StartAsync();
        await laptop.PairAsync(shed);
        await laptop.JsonAsync("send", "shed", "hello", "--wait");
        await shed.JsonAsync("send", "laptop", "hello", "--wait");

        Assert.Equal("""{"unread":0}""", (await laptop.JsonAsync("inbox", "--mark-read", "--node", "shed")).ToJsonString());
        Assert.True((await shed.JsonAsync("inbox"))[0].Flag("read"));
        Assert.Contains("administrators", (await shed.RunAsync("inbox", "--mark-read", "--node", "laptop")).Error);
        Assert.Equal(1, (await laptop.JsonAsync("status"))["mail"].Integer("unread"));
    }

    [Fact]
    public async Task Lines_become_messages_in_order_and_a_follower_takes_each_once()
    {
        await Shed.RunAsync("send", "shed", "before", "--wait");
        await using var follower = Shed.Begin(string.Empty, "inbox", "--follow", "--take", "--json");
        string[] texts = ["", .. Enumerable.Range(1, 1500).Select(n => $"line {n}")];

        var ids = (await Shed.PipeAsync(string.Join("\r\n", texts), "send", "shed", "--lines", "--wait")).Text.Trim().Split('\n');

        await Wait.Until("all is taken", async () => (await Shed.JsonAsync("status"))["mail"].Integer("bytes") == 0);
        var seen = follower.Out.Trim().Split('\n').Select(line => JsonNode.Parse(line)).ToList();
        Assert.Equal(["before", .. texts], seen.Select(message => message.Text("body")));
        Assert.Equal(ids, seen.Skip(1).Select(message => message.Text("id")));
    }

    [Fact]
    public async Task Text_cannot_steer_the_terminal_or_pass_for_another_message()
    {
        await Shed.RunAsync("send", "shed", "\e[2Jone\n2030-01-01 00:00  boss  two", "--wait");

        var lines = (await Shed.RunAsync("inbox")).Text.TrimEnd().Split('\n');

        Assert.EndsWith(@"shed          \u001b[2Jone", lines[0]);
        Assert.StartsWith("     ", lines[1]);
    }

    [Theory]
    [InlineData(2, "either the TEXT", "send", "shed")]
    [InlineData(2, "either the TEXT", "send", "shed", "text", "--lines")]
    [InlineData(2, "--ttl must be", "send", "shed", "text", "--ttl", "0")]
    [InlineData(2, "--ttl must be", "send", "shed", "text", "--ttl", "NaN")]
    [InlineData(2, "--ttl must be", "send", "shed", "text", "--ttl", "1e300")]
    [InlineData(2, "--clear shows nothing", "inbox", "--clear", "--follow")]
    [InlineData(2, "--from goes with --clear", "inbox", "--from", "shed")]
    [InlineData(2, "--exec does not go with --take", "inbox", "--take", "--exec", "true")]
    [InlineData(2, "--exec needs a PROGRAM", "inbox", "--exec")]
    [InlineData(2, "Put --box before it", "inbox", "--exec", "cat", "--box", "jobs")]
    [InlineData(2, "not a command of inbox", "inbox", "akc", "x")]
    [InlineData(2, "cannot name a box", "send", "shed", "text", "--box", "")]
    [InlineData(2, "not with --lines", "send", "shed", "--lines", "--attach", "x")]
    [InlineData(2, "its own --attach", "send", "shed", "--attach", "/etc/hosts", "/etc/passwd")]
    [InlineData(2, "only once", "send", "shed", "--attach", "-", "--attach", "-")]
    [InlineData(2, "--all goes with --from", "inbox", "--clear", "--all")]
    [InlineData(2, "either the ID", "outbox", "cancel")]
    [InlineData(1, "There is no file", "send", "shed", "text", "--attach", "/no/such/file")]
    [InlineData(1, "no message 'x'", "inbox", "ack", "x")]
    [InlineData(1, "No member is called 'shde'", "send", "shde", "text")]
    [InlineData(1, "No member is called 'shde'", "send", "shde", "--lines")]
    public async Task A_mistake_is_named_and_nothing_is_sent(int exitCode, string expected, params string[] arguments)
    {
        var outcome = await Shed.RunAsync(arguments);

        Assert.Equal((exitCode, string.Empty), (outcome.ExitCode, outcome.Out));
        Assert.Contains(expected, outcome.Error);
        Assert.Empty(await ListAsync("outbox"));
    }

    [Fact]
    public async Task A_stranger_is_sent_nothing()
    {
        using var stranger = SigningKey.Generate();

        Assert.Contains("Pair with it or invite it", (await Shed.RunAsync("send", stranger.Id.ToString(), "text")).Error);
    }

    [Fact]
    public async Task A_line_over_the_limit_stops_the_input_there_and_says_what_was_sent()
    {
        var largest = new string('x', Limits.MailBodyBytes);

        var outcome = await Shed.PipeAsync($"one\n{largest}\r\n{largest}x\nfour\n", "send", "shed", "--lines");

        Assert.Equal((1, 2), (outcome.ExitCode, outcome.Out.Count('\n')));
        Assert.Contains("Line 3 is over the 256 KiB", outcome.Error);
        Assert.Contains("Lines stored: 2. None after", outcome.Error);
        Assert.Equal(2, (await ListAsync("outbox")).Count);
    }

    [Fact]
    [Trait("Fault", "24")]
    public async Task A_full_mailbox_refuses_by_name_shows_in_status_and_works_again_once_emptied()
    {
        var large = new string('x', 200_000);

        // A letter that moves from the outbox to the inbox makes room again, so the first refusal may not be the last.
        await Wait.Until("it is refused, and status says why", async () =>
            (await Shed.RunAsync("send", "shed", large)).Error.Contains("its limit is 1 MiB", StringComparison.Ordinal)
            && (await Shed.RunAsync("status")).Text.Contains("shed's mailbox is full", StringComparison.Ordinal));

        Assert.InRange((await ListAsync("outbox")).Count, 1, 5);
        await Wait.Until("all is taken", async () =>
            (await Shed.RunAsync("inbox", "--take")).ExitCode == 0 && (await Shed.JsonAsync("status"))["mail"].Integer("bytes") == 0);
        Assert.Equal("delivered", (await Shed.JsonAsync("send", "shed", large, "--wait")).Text("state"));
    }

    [Fact]
    public async Task Lines_are_stored_up_to_the_first_that_finds_no_room()
    {
        await using var away = await new TestNode("away").StartAsync();
        await Shed.PairAsync(away);
        await away.StopAsync();

        var outcome = await Shed.PipeAsync(string.Concat(Enumerable.Repeat("x\n", 8000)), "send", "away", "--lines");

        var stored = outcome.Out.Count('\n');
        Assert.InRange(stored, 4000, 4300);
        Assert.Contains($"Lines stored: {stored}.", outcome.Error);
        Assert.Equal(stored, (await Shed.JsonAsync("outbox", "cancel", "--to", "away")).Integer("cancelled"));
        Assert.DoesNotContain("is full", (await Shed.RunAsync("status")).Text);
    }

    [Theory]
    [InlineData("/v1/mail/read", "thru")]
    [InlineData("/v1/mail/clear", "position")]
    public async Task A_route_that_deletes_refuses_a_body_of_only_unknown_fields(string path, string field)
    {
        await Shed.RunAsync("send", "shed", "keep me", "--wait");
        await Shed.RunAsync("inbox");
        using var client = new RawApiClient(Shed.State, CancellationToken.None);

        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => client.PostAsync(path, new JsonObject { [field] = 1 }));
        await Assert.ThrowsAsync<EdgeNodeException>(() => client.PostAsync(path, new JsonObject { ["box"] = null, [field] = 1 }));

        Assert.Contains(field, refusal.Message);
        Assert.Single(await ListAsync("inbox"));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public async Task Input_is_read_as_its_byte_order_mark_says(string name)
    {
        var encoding = Encoding.GetEncoding(name);

        var batches = await LinesOf([.. encoding.Preamble, .. encoding.GetBytes("Grüße\r\n\r\n水\nlast")]).ToListAsync();

        Assert.Equal(["Grüße", "", "水", "last"], batches.SelectMany(batch => batch));
    }

    [Fact]
    public async Task Input_in_a_code_page_is_refused_and_not_garbled()
    {
        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(async () => await LinesOf(Encoding.Latin1.GetBytes("one\nGrüße\n")).ToListAsync());

        Assert.StartsWith("Line 2 is not UTF-8", refusal.Message);
    }

    private static IAsyncEnumerable<List<string>> LinesOf(byte[] input) => InputLines.ReadAsync(new MemoryStream(input), 4096, 2, CancellationToken.None);

    private async Task<JsonArray> ListAsync(params string[] arguments) => (await Shed.JsonAsync(arguments)).AsArray();
}
