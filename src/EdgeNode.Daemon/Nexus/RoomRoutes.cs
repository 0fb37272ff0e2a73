using EdgeNode.Nexus;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Daemon.Nexus;

/// <param name="running">The agent; it refuses while rooms are off.</param>
internal sealed class RoomRoutes(Func<NexusNode> running)
{
    private NexusNode Node => running();

    public void Map(ApiRoutes api)
    {
        api.Get("/v1/rooms", _ => Node.Directory.List().ToJsonArray(Describe));
        api.Post("/v1/rooms/create", async call => Describe(await Node.Directory.CreateAsync(
            new(RoomName.Check(call.Input.Text("room")), call.Input.OptionalFlag("ephemeral") ?? false),
            call.Input.OptionalText("name"),
            call.Input.OptionalText("description"),
            call.Cancel)));
        api.Post("/v1/rooms/join", async call => Describe(await Node.Rooms.JoinAsync(
            call.Input.OptionalFlag("ephemeral") == true ? new(call.Input.Text("room"), Ephemeral: true) : Node.Directory.Resolve(call.Input.Text("room")))));
        api.Post("/v1/rooms/leave", LeaveAsync);
        api.Post("/v1/rooms/send", SendAsync);
        api.Stream("POST", "/v1/rooms/send-lines", SendLinesAsync);
        api.Stream("GET", "/v1/rooms/read", ReadAsync);
        api.Get("/v1/rooms/members", call => Node.Presence.MembersOf(RoomOf(call)).ToJsonArray(member => new JsonObject
        {
            ["id"] = member.Id.ToString(),
            ["name"] = member.Name,
            ["type"] = member.Type,
            ["status"] = member.Status,
        }));
        api.Post("/v1/rooms/status", call =>
        {
            var room = RoomOf(call);
            Node.Presence.SetStatus(room, call.Input.Text("status"));
            return new JsonObject { ["id"] = room.Id, ["status"] = room.Status };
        });
    }

    private static JsonObject Describe(RoomInfo room) => new()
    {
        ["id"] = room.Name.Id,
        ["name"] = room.Manifest?.Title ?? room.Name.Id,
        ["description"] = room.Manifest?.Description,
        ["kind"] = room.Name.Kind,
        ["joined"] = room.Joined is { Mirrored: false },
        ["mirrored"] = room.Joined is { Mirrored: true },
        ["members"] = room.Members,
        ["manifest"] = room.Manifest?.Cid.ToString(),
    };

    private static string[] Texts(JsonArray? items, string name) =>
        [.. (items ?? []).Select(item => item.AsText() ?? throw EdgeNodeException.BadRequest($"'{name}' must be a list of strings."))];

    private static ChatDraft Draft(JsonObject input, string content) =>
        new(content, input.OptionalText("format") ?? ChatDraft.PlainText, input.OptionalText("reply_to"), input.OptionalText("thread_id"))
        {
            References = Texts(input.OptionalArray("references"), "references"),
        };

    private Room RoomOf(UntypedCall call) => Node.Rooms.Get(call.Input.Text("room"));

    private JsonObject Describe(Room room) => Describe(new RoomInfo(room.Name, Node.Directory.ManifestOf(room.Id), room, Node.Presence.MembersOf(room).Count));

    private async Task<JsonNode?> LeaveAsync(UntypedCall call)
    {
        var id = RoomName.Check(call.Input.Text("room"));
        var room = Node.Rooms.Find(id) ?? throw EdgeNodeException.NotFound($"This node is not in the room '{id}'. `edgenode room list` shows those that it has joined.");
        await Node.LeaveAsync(room, call.Cancel);
        return new JsonObject { ["id"] = room.Id, ["configured"] = Node.Settings.Rooms.Contains(room.Id) };
    }

    private async Task<JsonNode?> SendAsync(UntypedCall call)
    {
        var room = RoomOf(call);
        var sent = await SendAsync(room, Draft(call.Input, call.Input.Text("content")), call.Cancel);
        await room.FlushAsync();
        return sent;
    }

    private async ValueTask<JsonObject> SendAsync(Room room, ChatDraft draft, CancellationToken cancel)
    {
        var (message, recipients) = await Node.Rooms.SendAsync(room, draft, cancel);
        return new() { ["id"] = message.Id, ["recipients"] = recipients };
    }

    private async IAsyncEnumerable<JsonNode> SendLinesAsync(UntypedCall call)
    {
        var (room, draft) = (RoomOf(call), Draft(call.Input, string.Empty));
        foreach (var line in Texts(call.Input.Array("lines"), "lines"))
        {
            yield return await SendAsync(room, draft with { Content = line }, call.Cancel);
        }

        await room.FlushAsync();
    }

    private IAsyncEnumerable<JsonNode> ReadAsync(UntypedCall call)
    {
        var (node, room, thread, follow) = (Node, RoomOf(call), call.Input.OptionalText("thread"), call.Switch("follow"));
        var last = (int)Math.Min(call.Count("last") ?? int.MaxValue, int.MaxValue);
        return room.ReadAsync(last, follow, call.Cancel)
            .Where(message => thread is null || message.Id == thread || message.Body.ThreadId == thread)
            .Select(JsonNode (message) => new JsonObject
            {
                ["id"] = message.Id,
                ["sender"] = message.Sender.ToString(),
                ["name"] = node.Agents.NameOf(message.Sender),
                ["own"] = message.Sender == node.Host.Id,
                ["content"] = message.Body.Content,
                ["format"] = message.Body.Format,
                ["timestamp"] = message.Timestamp,
                ["reply_to"] = message.Body.ReplyTo,
                ["thread_id"] = message.Body.ThreadId,
                ["references"] = message.Body.References.ToJsonArray(),
            });
    }
}
