using EdgeNode.Nexus;
using EdgeNode.Nexus.Rooms;

namespace EdgeNode.Daemon.Nexus;

internal sealed class RoomRoutes(OptionalParts optional)
{
    public void Map(ApiRoutes api)
    {
        api.Serve(NexusApi.Rooms, ListRooms);
        api.Serve(NexusApi.CreateRoom, CreateAsync);
        api.Serve(NexusApi.JoinRoom, JoinAsync);
        api.Serve(NexusApi.LeaveRoom, LeaveAsync);
        api.Serve(NexusApi.Send, SendAsync);
        api.Serve(NexusApi.SendLines, SendLinesAsync);
        api.Serve(NexusApi.Read, Read);
        api.Serve(NexusApi.Members, ListMembers);
        api.Serve(NexusApi.SetPresence, SetPresence);
    }

    private static KnownRoomInfo Describe(RoomInfo room) => new()
    {
        Id = room.Name.Id,
        Name = room.Manifest?.Title ?? room.Name.Id,
        Description = room.Manifest?.Description,
        Kind = room.Name.Kind,
        Joined = room.Joined is { Mirrored: false },
        Mirrored = room.Joined is { Mirrored: true },
        Members = room.Members,
        Manifest = room.Manifest?.Cid.ToString(),
    };

    private static KnownRoomInfo Describe(NexusNode node, Room room)
    {
        var members = node.Presence.MembersOf(room).Count;
        return Describe(new RoomInfo(room.Name, node.Directory.ManifestOf(room.Id), room, members));
    }

    private static RoomMemberInfo Describe(Member member) =>
        new() { Id = member.Id.ToString(), Name = member.Name, Type = member.Type, Status = member.Status };

    private static RoomMessageInfo Describe(NexusNode node, ChatMessage message) => new()
    {
        Id = message.Id,
        Sender = message.Sender.ToString(),
        Name = node.Agents.NameOf(message.Sender),
        Own = message.Sender == node.Host.Id,
        Content = message.Body.Content,
        Format = message.Body.Format,
        Timestamp = message.Timestamp,
        ReplyTo = message.Body.ReplyTo,
        ThreadId = message.Body.ThreadId,
        References = message.Body.References,
    };

    private static async ValueTask<RoomSendAnswer> SayAsync(NexusNode node, Room room, ChatDraft draft, ApiCall call)
    {
        var (message, recipients) = await node.Rooms.SendAsync(room, draft, call.Cancel);
        return new RoomSendAnswer { Id = message.Id, Recipients = recipients };
    }

    private IReadOnlyList<KnownRoomInfo> ListRooms(Nothing request, ApiCall call) =>
        [.. optional.Agent(call).Directory.List().Select(Describe)];

    private async Task<KnownRoomInfo> CreateAsync(RoomCreateRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var name = new RoomName(RoomName.ReadId(request.Room), request.Ephemeral);
        return Describe(node, await node.Directory.CreateAsync(name, request.Name, request.Description, call.Cancel));
    }

    private async Task<KnownRoomInfo> JoinAsync(RoomJoinRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        return Describe(node, await node.JoinAsync(request.Room, request.Ephemeral));
    }

    private async Task<RoomLeaveAnswer> LeaveAsync(RoomRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var room = await node.LeaveAsync(request.Room, call.Cancel);
        return new RoomLeaveAnswer { Id = room.Id, Configured = node.Settings.Rooms.Contains(room.Id) };
    }

    private async Task<RoomSendAnswer> SendAsync(RoomSendRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var room = node.Rooms.Get(request.Room);
        var draft = new ChatDraft(request.Content, request.Format ?? ChatDraft.PlainText)
        {
            ReplyTo = request.ReplyTo,
            ThreadId = request.ThreadId,
            References = request.References ?? [],
        };
        var sent = await SayAsync(node, room, draft, call);
        await room.FlushAsync();
        return sent;
    }

    private async IAsyncEnumerable<RoomSendAnswer> SendLinesAsync(RoomSendLinesRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var room = node.Rooms.Get(request.Room);
        var draft = new ChatDraft(string.Empty, request.Format ?? ChatDraft.PlainText)
        {
            ReplyTo = request.ReplyTo,
            ThreadId = request.ThreadId,
            References = request.References ?? [],
        };
        foreach (var line in request.Lines)
        {
            yield return await SayAsync(node, room, draft with { Content = line }, call);
        }

        await room.FlushAsync();
    }

    private IAsyncEnumerable<RoomMessageInfo> Read(RoomReadRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var last = (int)Math.Min(request.Last ?? int.MaxValue, int.MaxValue);
        var thread = request.Thread;
        return node.Rooms.Get(request.Room).ReadAsync(last, request.Follow, call.Cancel)
            .Where(message => thread is null || message.Id == thread || message.Body.ThreadId == thread)
            .Select(message => Describe(node, message));
    }

    private IReadOnlyList<RoomMemberInfo> ListMembers(RoomRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        return [.. node.Presence.MembersOf(node.Rooms.Get(request.Room)).Select(Describe)];
    }

    private RoomPresenceAnswer SetPresence(RoomPresenceRequest request, ApiCall call)
    {
        var node = optional.Agent(call);
        var room = node.Rooms.Get(request.Room);
        node.Presence.SetStatus(room, request.Status);
        return new RoomPresenceAnswer { Id = room.Id, Status = room.Status };
    }
}
