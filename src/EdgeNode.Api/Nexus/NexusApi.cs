namespace EdgeNode.Api;

/// <summary>
/// Rooms, and the node as an agent of a Nexus network. While they are off, all answer <c>bad_state</c>.
/// </summary>
public static class NexusApi
{
    public static OperationSet All { get; } = new("Rooms");

    public static Operation<Nothing, IReadOnlyList<KnownRoomInfo>> Rooms { get; } =
        All.Get<Nothing, IReadOnlyList<KnownRoomInfo>>(
            "/v1/rooms", Role.View, "The rooms that this node knows of");

    public static Operation<RoomCreateRequest, KnownRoomInfo> CreateRoom { get; } =
        All.Post<RoomCreateRequest, KnownRoomInfo>(
            "/v1/rooms/create", Role.Operate, "Make a room, which is open to every peer of the Nexus network");

    public static Operation<RoomJoinRequest, KnownRoomInfo> JoinRoom { get; } =
        All.Post<RoomJoinRequest, KnownRoomInfo>(
            "/v1/rooms/join", Role.Operate, "Join a room");

    public static Operation<RoomRequest, RoomLeaveAnswer> LeaveRoom { get; } = All.Post<RoomRequest, RoomLeaveAnswer>(
        "/v1/rooms/leave", Role.Operate, "Leave a room, and erase this node's copy of it");

    public static Operation<RoomSendRequest, RoomSendAnswer> Send { get; } = All.Post<RoomSendRequest, RoomSendAnswer>(
        "/v1/rooms/send", Role.Operate, "Say something in a room");

    public static StreamOperation<RoomSendLinesRequest, RoomSendAnswer> SendLines { get; } =
        All.Stream<RoomSendLinesRequest, RoomSendAnswer>(
            HttpMethod.Post,
            "/v1/rooms/send-lines",
            Role.Operate,
            "Send several messages, and get each id as it leaves");

    public static StreamOperation<RoomReadRequest, RoomMessageInfo> Read { get; } =
        All.Stream<RoomReadRequest, RoomMessageInfo>(
            HttpMethod.Get, "/v1/rooms/read", Role.View, "What was said in a room, oldest first");

    public static Operation<RoomRequest, IReadOnlyList<RoomMemberInfo>> Members { get; } =
        All.Get<RoomRequest, IReadOnlyList<RoomMemberInfo>>(
            "/v1/rooms/members", Role.View, "Who is in a room");

    public static Operation<RoomPresenceRequest, RoomPresenceAnswer> SetPresence { get; } =
        All.Post<RoomPresenceRequest, RoomPresenceAnswer>(
            "/v1/rooms/status", Role.Operate, "Set this node's presence in a room");

    public static Operation<Nothing, NexusStatus> Status { get; } = All.Get<Nothing, NexusStatus>(
        "/v1/nexus", Role.View, "This agent's id and addresses");

    public static Operation<Nothing, IReadOnlyList<AgentInfo>> Peers { get; } =
        All.Get<Nothing, IReadOnlyList<AgentInfo>>(
            "/v1/nexus/peers", Role.View, "The agents known");

    public static Operation<AgentConnectRequest, AgentInfo> Connect { get; } = All.Post<AgentConnectRequest, AgentInfo>(
        "/v1/nexus/connect", Role.Admin, "Connect to a multiaddr, and remember it");

    public static Operation<AgentRequest, NexusIdAnswer> Forget { get; } = All.Post<AgentRequest, NexusIdAnswer>(
        "/v1/nexus/forget", Role.Admin, "Hang up on an agent, and stop dialling it");

    public static Operation<AgentRequest, AgentPingAnswer> Ping { get; } = All.Post<AgentRequest, AgentPingAnswer>(
        "/v1/nexus/ping", Role.Operate, "Measure the round trip to an agent");

    public static Operation<DirectMessageRequest, NexusIdAnswer> SendDirect { get; } =
        All.Post<DirectMessageRequest, NexusIdAnswer>(
            "/v1/nexus/dm", Role.Operate, "Send a direct message to a connected agent");

    public static StreamOperation<DirectInboxRequest, DirectMessageInfo> Inbox { get; } =
        All.Stream<DirectInboxRequest, DirectMessageInfo>(
            HttpMethod.Get, "/v1/nexus/inbox", Role.View, "The direct messages received");

    public static Operation<AgentInvokeRequest, AgentInvokeAnswer> Invoke { get; } =
        All.Post<AgentInvokeRequest, AgentInvokeAnswer>(
            "/v1/nexus/invoke", Role.Operate, "Call a capability of a connected agent");

    public static UploadOperation<Nothing, BlockInfo> PutBlock { get; } = All.Upload<Nothing, BlockInfo>(
        "/v1/nexus/blocks", Role.Operate, "Store the body as one block, which every peer can fetch");

    public static DownloadOperation<BlockId> GetBlock { get; } = All.Download<BlockId>(
        HttpMethod.Get, "/v1/nexus/blocks/{cid}", Role.View, "Fetch a block from the connected agents");

    public static Operation<Nothing, IReadOnlyList<PinnedBlockInfo>> Pins { get; } =
        All.Get<Nothing, IReadOnlyList<PinnedBlockInfo>>(
            "/v1/nexus/pins", Role.View, "The blocks that this node keeps");

    public static Operation<BlockId, BlockId> Unpin { get; } = All.Post<BlockId, BlockId>(
        "/v1/nexus/unpin", Role.Operate, "Drop a block that was put here");
}
