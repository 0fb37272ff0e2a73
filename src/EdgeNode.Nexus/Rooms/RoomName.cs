using EdgeNode.Core;
using EdgeNode.Core.Text;

namespace EdgeNode.Nexus.Rooms;

/// <summary>A room, as the topic that carries it. The same id in the other kind is another room.</summary>
public sealed record RoomName(string Id, bool Ephemeral = false)
{
    public const string MetaTopic = "/nexus/meta";
    public const string Rule = "a room's id is 1 to 64 letters, digits or any of . _ : -";

    private const string PersistentPrefix = "/nexus/room/";
    private const string EphemeralPrefix = "/nexus/ephemeral/";

    public string Topic { get; } = (Ephemeral ? EphemeralPrefix : PersistentPrefix) + Id;

    public string Kind => Ephemeral ? "ephemeral" : "persistent";

    public static bool IsValid(string? id) => id is { Length: > 0 and <= 64 } && id.All(c => char.IsLetterOrDigit(c) || c is '.' or '_' or ':' or '-');

    public static string Check(string id) =>
        IsValid(id) ? id : throw EdgeNodeException.BadRequest($"'{Printable.Excerpt(id)}' cannot name a room: {Rule}");

    /// <summary>The id that a person means. It is part of a topic, so its accents need one spelling.</summary>
    public static string ReadId(string typed) => Check(Names.Compose(typed));

    public static RoomName? FromTopic(string topic)
    {
        var id = topic[(topic.LastIndexOf('/') + 1)..];
        return IsValid(id) && topic[..^id.Length] is (PersistentPrefix or EphemeralPrefix) and var prefix ? new(id, prefix == EphemeralPrefix) : null;
    }
}
