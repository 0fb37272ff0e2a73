namespace EdgeNode.Nexus.Rooms;

/// <summary>A room that this node is in.</summary>
public sealed class Room
{
    internal Room(RoomName name, MessageLog log, TimeProvider time, bool mirrored) =>
        (Name, Log, Roster, Mirrored) = (name, log, new(time), mirrored);

    public RoomName Name { get; }

    public string Id => Name.Id;

    public Roster Roster { get; }

    /// <summary>A storage node only keeps the room's history, and is not among its members.</summary>
    public bool Mirrored { get; internal set; }

    /// <summary>What this node's presence says.</summary>
    public string Status { get; internal set; } = Roster.Online;

    internal MessageLog Log { get; }

    /// <summary>The last <paramref name="limit"/> messages, oldest first, and then, when following, each new one as it arrives.</summary>
    public IAsyncEnumerable<ChatMessage> ReadAsync(int limit, bool follow, CancellationToken cancel) => Log.ReadAsync(Id, limit, follow, cancel);

    /// <summary>Completes when everything said so far is stored.</summary>
    public Task FlushAsync() => Log.FlushAsync();
}
