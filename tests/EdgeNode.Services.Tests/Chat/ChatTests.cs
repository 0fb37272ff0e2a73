using System.Text;
using System.Text.Json.Nodes;
using EdgeNode.Bus;
using EdgeNode.Bus.Serving;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Storage;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Peers;
using EdgeNode.Services.Chat;
using EdgeNode.Services.Files;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Services.Tests.Chat;

public sealed class ChatTests : IAsyncLifetime, IDisposable
{
    private readonly MemoryNetwork _network = new();
    private readonly TempFolder _folder = new();
    private readonly MeshNode _kitchen, _shed, _porch;
    private ChatSettings _settings = new();
    private DataKey _key = DataKey.None;

    public ChatTests() => (_kitchen, _shed, _porch) = (Node("kitchen"), Node("shed"), Node("porch"));

    public async Task InitializeAsync()
    {
        MeshNode.Introduce(Relation.Member, await _kitchen.StartAsync(), await _shed.StartAsync(), await _porch.StartAsync());
        await _kitchen.LinkToAsync(_shed);
        await _kitchen.LinkToAsync(_porch);
        await Wait.Until("the shed's record is known", () => _kitchen.Get<PeerTable>().RecordOf(_shed.Id) is not null);
    }

    public Task DisposeAsync() => Task.WhenAll(_kitchen.StopAsync(), _shed.StopAsync(), _porch.StopAsync());

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_message_is_delivered_then_read_and_both_ends_agree_on_it()
    {
        var sent = await SendAsync("Hast du heute Strom? ⚡");
        await SendAsync("second");
        await UntilSentAre(ChatState.Delivered);
        Assert.Equal(2, Assert.Single(_shed.Get<ChatHistory>().Conversations()).Unread);

        Assert.Equal(2, await _shed.Get<Messenger>().MarkReadAsync(_kitchen.Id));

        await UntilSentAre(ChatState.Read);
        var (here, there) = ((await HistoryAsync(_kitchen, []))[0]!, (await HistoryAsync(_shed, []))[0]!);
        Assert.Equal(("direct", sent.Text("event_id"), "Hast du heute Strom? ⚡"), (sent.Text("delivered"), there.Text("event_id"), there.Text("body")));
        Assert.Equal(there.ToJsonString(), here.ToJsonString());
        Assert.NotNull(here["read_at"]);
    }

    [Fact]
    public async Task A_client_id_sends_once_even_across_a_restart()
    {
        var first = await SendAsync("once", "01HXR");
        await RestartAsync(_kitchen);
        var second = await SendAsync("once", "01HXR");
        await UntilSentAre(ChatState.Delivered);

        Assert.Equal(first.Text("event_id"), second.Text("event_id"));
        Assert.Equal(["once"], BodiesOn(_shed));
    }

    [Fact]
    public async Task A_carrier_forwards_a_message_that_it_cannot_read()
    {
        await _shed.StopAsync();
        await Wait.Until("the link is down", () => _kitchen.Links.Find(_shed.Id) is null);

        await Wait.Until("it is forwarded", async () => (await SendAsync("the key is under the pot", "1")).Text("delivered") == "forwarded");
        var held = _porch.Store.Read(db => db.Query("SELECT body FROM mail_carried", row => row.GetBlob(0)));
        await _kitchen.StopAsync();
        await _shed.StartAsync();

        await Wait.Until("it arrives", () => BodiesOn(_shed) is ["the key is under the pot"]);
        Assert.Equal(-1, Assert.Single(held).AsSpan().IndexOf("under the pot"u8));
        Assert.Empty(BodiesOn(_porch));
    }

    [Fact]
    public async Task With_read_receipts_off_the_sender_learns_only_of_delivery()
    {
        _settings = new ChatSettings { ReadReceipts = false };
        await RestartAsync(_shed);
        await SendAsync("hello");
        await UntilSentAre(ChatState.Delivered);

        await _shed.Get<Messenger>().MarkReadAsync(_kitchen.Id);
        await _shed.Get<Messenger>().SendAsync(_kitchen.Id, new ChatContent("reply", []));

        await Wait.Until("the later letter has come", () => BodiesOn(_kitchen).Length == 2);
        Assert.Equal(ChatState.Delivered, _kitchen.Get<ChatHistory>().Latest(null, 2)[0].State);
    }

    [Fact]
    public async Task Only_the_recipient_may_read_an_attachment_and_its_name_holds_no_folder()
    {
        var files = _kitchen.Get<BlobStore>();
        var file = await files.AddAsync(new MemoryStream("wiring"u8.ToArray()), "plan.pdf", shared: false);

        await _kitchen.Get<ChatCapabilities>().SendAsync(
            _shed.Id, JsonNode.Parse($$"""{"body":"","attachments":[{"cid":"{{file.Id}}","name":"../../plan.pdf"}]}"""), CancellationToken.None);

        await UntilSentAre(ChatState.Delivered);
        Assert.Equal([new Attachment(file.Id, "plan.pdf")], _shed.Get<ChatHistory>().Latest(null, 1)[0].Content.Attachments);
        Assert.Equal((true, false), (files.Catalog.MayRead(file, _shed.Id), files.Catalog.MayRead(file, _porch.Id)));
    }

    [Fact]
    public async Task A_remote_caller_can_write_to_this_node_but_not_through_it()
    {
        var caller = Caller.Member(_porch.Id, own: true, administrator: true);
        JsonObject To(MeshNode node) => new() { ["recipient"] = node.Id.ToString(), ["body"] = "hello", ["client_id"] = "1" };

        await CallAsync(_kitchen, "chat.send", To(_kitchen), caller);
        await CallAsync(_kitchen, "chat.send", To(_kitchen), caller);
        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => CallAsync(_kitchen, "chat.send", To(_shed), caller));

        Assert.Equal(ErrorCodes.Unauthorized, refusal.Code);
        Assert.Equal(_porch.Id, Assert.Single(_kitchen.Get<ChatHistory>().Latest(null, 9)).From);
        await Assert.ThrowsAnyAsync<EdgeNodeException>(() => CallAsync(_kitchen, "chat.history", [], caller));
    }

    [Fact]
    public async Task Malformed_events_false_receipts_and_absurd_numbers_harm_nothing()
    {
        var id = (await SendAsync("for the shed")).Text("event_id");
        await UntilSentAre(ChatState.Delivered);
        byte[][] letters =
        [
            [0xff], "[]"u8.ToArray(), Event(ChatEvent.Sent, 1, new() { ["body"] = 7 }),
            Event(ChatEvent.Read, 1, new() { ["target_event_id"] = id }), Event(ChatEvent.Sent, 1L << 52, new() { ["body"] = "last" }),
        ];

        await _porch.Get<Mailbox>().Outbox.SendAllAsync(_kitchen.Id, MailKind.Chat, [.. letters]);

        await Wait.Until("the good one has come", () => BodiesOn(_kitchen) is ["for the shed", "last"]);
        var messages = _kitchen.Get<ChatHistory>().Latest(null, 2);
        Assert.Equal(ChatState.Delivered, messages[0].State);
        Assert.InRange(messages[1].Lamport, 2, 2_000_000);
    }

    [Fact]
    public async Task History_pages_by_peer_and_number()
    {
        await SendAsync("one");
        var two = await SendAsync("two");
        await _kitchen.Get<Messenger>().SendAsync(_porch.Id, new ChatContent("other", []));
        await SendAsync("three");
        await SendAsync("four");
        async Task<string> BodiesAsync(JsonObject input) => string.Join(' ', (await HistoryAsync(_kitchen, input)).Select(message => message.Text("body")));

        Assert.Equal("three four", await BodiesAsync(new() { ["limit"] = 2 }));
        Assert.Equal("three", await BodiesAsync(new() { ["peer"] = _shed.Id.ToString(), ["since_lamport"] = two.Integer("lamport"), ["limit"] = 1 }));
    }

    [Fact]
    public async Task A_full_history_drops_the_oldest_read_message_and_never_an_unread_one()
    {
        _settings = new ChatSettings { HistoryBytes = 800 };
        await RestartAsync(_shed);
        Task Hear(string text) => _shed.Get<Messenger>().AcceptAsync(_porch.Id, new ChatContent(text, []), null);
        await Hear("one");
        await Hear("two");

        Assert.Contains("history_mib", (await Assert.ThrowsAsync<EdgeNodeException>(() => Hear("three"))).Message);
        await _shed.Get<Messenger>().MarkReadAsync(_porch.Id);
        await Hear("three");

        Assert.Equal(["two", "three"], BodiesOn(_shed));
    }

    [Fact]
    public async Task Guests_with_ever_new_keys_leave_room_for_a_member()
    {
        _settings = new ChatSettings { HistoryBytes = 100_000 };
        await RestartAsync(_shed);
        var text = new ChatContent(new string('x', 1000), []);

        for (var i = 0; i < 200; i++)
        {
            using var guest = SigningKey.Generate();
            _ = await Record.ExceptionAsync(() => _shed.Get<Messenger>().AcceptAsync(guest.Id, text, null));
        }

        Assert.InRange(_shed.Get<ChatHistory>().Conversations().Count, 1, 75);
        await _shed.Get<Messenger>().AcceptAsync(_kitchen.Id, text, null);
    }

    [Fact]
    public async Task A_peer_who_floods_the_history_neither_shuts_out_another_nor_wipes_its_conversation_and_revoking_it_frees_the_room()
    {
        _settings = new ChatSettings { HistoryBytes = 100_000 };
        await RestartAsync(_shed);
        Task Hear(MeshNode from, string text) => _shed.Get<Messenger>().AcceptAsync(from.Id, new ChatContent(text, []), null);
        async Task FloodAsync(MeshNode from) => await Assert.ThrowsAsync<EdgeNodeException>(async () =>
        {
            for (var i = 0; i < 200; i++)
            {
                await Hear(from, new string('x', 1000));
            }
        });
        await Hear(_kitchen, "old and read");
        await _shed.Get<Messenger>().MarkReadAsync(_kitchen.Id);

        await FloodAsync(_porch);
        await _shed.Get<Messenger>().MarkReadAsync(_porch.Id);
        await FloodAsync(_porch);
        await Hear(_kitchen, "new");
        var history = _shed.Get<ChatHistory>();
        Assert.Equal(["old and read", "new"], history.After(_kitchen.Id, 0, 10).Select(message => message.Content.Body));

        _shed.Membership.Set(_porch.Id, Mesh.Relation.Stranger);
        await FloodAsync(_kitchen);
        Assert.InRange(history.After(_kitchen.Id, 0, 100).Count, 55, 65);
    }

    [Fact]
    public async Task A_data_key_encrypts_the_history_that_was_already_there()
    {
        await SendAsync("secret");
        _key = DataKey.Parse(Convert.ToBase64String(new byte[32]));
        await RestartAsync(_kitchen);

        Assert.Equal(0, _kitchen.Store.Read(db => db.Number("SELECT count(*) FROM chat_messages WHERE instr(body, ?1)", Encoding.UTF8.GetBytes("secret"))));
        Assert.Equal(["secret"], BodiesOn(_kitchen));
    }

    [Fact]
    public async Task The_largest_message_arrives_and_an_empty_or_larger_one_is_refused()
    {
        await SendAsync(new string('\u0001', ChatContent.MaxBodyBytes));

        await UntilSentAre(ChatState.Delivered);
        Assert.Contains("32 KiB", (await Assert.ThrowsAsync<EdgeNodeException>(() => SendAsync(new string('x', ChatContent.MaxBodyBytes + 1)))).Message);
        Assert.Contains("empty", (await Assert.ThrowsAsync<EdgeNodeException>(() => SendAsync(" "))).Message);
        Assert.Single(BodiesOn(_shed));
    }

    [Fact]
    public async Task A_message_that_found_the_history_full_arrives_once_a_reload_makes_it_larger()
    {
        var settings = _shed.Get<Current<ChatSettings>>();
        settings.Replace(_settings with { HistoryBytes = 1 });
        await SendAsync("waits");
        await Assert.ThrowsAsync<EdgeNodeException>(
            () => _shed.Get<Messenger>().AcceptAsync(_porch.Id, new ChatContent("refused", []), null));

        settings.Replace(_settings);

        await UntilSentAre(ChatState.Delivered);
        Assert.Equal(["waits"], BodiesOn(_shed));
    }

    [Fact]
    public async Task Read_receipts_and_the_life_of_messages_follow_a_reload()
    {
        await SendAsync("unconfirmed");
        await UntilSentAre(ChatState.Delivered);
        var settings = _shed.Get<Current<ChatSettings>>();
        settings.Replace(_settings with { ReadReceipts = false });
        await _shed.Get<Messenger>().MarkReadAsync(_kitchen.Id);

        // Letters keep their order, so a receipt would have come before this one.
        await _shed.Get<Messenger>().SendAsync(_kitchen.Id, new ChatContent("after", []));
        await Wait.Until("the answer has come", () => BodiesOn(_kitchen).Length == 2);
        Assert.Equal(ChatState.Delivered, _kitchen.Get<ChatHistory>().Latest(null, 2)[0].State);

        await Task.WhenAll(_kitchen.StopAsync(), _porch.StopAsync());
        settings.Replace(_settings with { Life = TimeSpan.FromSeconds(1) });
        await _shed.Get<Messenger>().SendAsync(_kitchen.Id, new ChatContent("short-lived", []));
        await Wait.Until("it expires", () => _shed.Get<ChatHistory>().Latest(null, 1)[0].State == ChatState.Expired);
    }

    private static byte[] Event(string type, long lamport, JsonObject data) => new ChatEvent(type, Ulid.NewUlid().ToString(), lamport, null, data).ToBytes();

    private static string[] BodiesOn(MeshNode node) => [.. node.Get<ChatHistory>().Latest(null, 100).Select(message => message.Content.Body)];

    private static async Task<JsonNode> CallAsync(MeshNode node, string name, JsonObject input, Caller? caller = null)
    {
        var result = await node.Get<Dispatcher>().ServeAsync(caller ?? Caller.Self(node.Id), new CallRequest(name, input));
        return result.Output!;
    }

    private static async Task<JsonArray> HistoryAsync(MeshNode node, JsonObject input) => (await CallAsync(node, "chat.history", input)).Array("messages");

    private static async Task RestartAsync(MeshNode node)
    {
        await node.StopAsync();
        await node.StartAsync();
    }

    private Task<JsonNode> SendAsync(string body, string? clientId = null) =>
        CallAsync(_kitchen, "chat.send", new JsonObject { ["recipient"] = _shed.Id.ToString(), ["body"] = body, ["client_id"] = clientId });

    private Task UntilSentAre(ChatState state) =>
        Wait.Until($"the messages are {state}", () => _kitchen.Get<ChatHistory>().Latest(_shed.Id, 100).All(message => message.State == state));

    private MeshNode Node(string name) => new(_network, name, services => services
        .AddSingleton(_key)
        .AddBus()
        .AddSingleton(provider => BlobStore.Open(provider.Get<Store>(), _folder[name], new FileSettings()))
        .AddMail(new MailOptions())
        .AddChat(_settings));
}
