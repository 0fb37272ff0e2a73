using EdgeNode.Core.Wire;

namespace EdgeNode.Community.Members;

/// <summary>
/// The community that a device of the founder's has left without the root key's leave. That key can still call it back.
/// </summary>
/// <param name="LedBy">The administrator that it followed.</param>
internal sealed record FormerHome(NodeId Community, NodeId Owner, NodeId LedBy);

/// <summary>
/// Whose node this is. It is kept in the store and beside the keys, so that losing the store never makes a board free
/// to take.
/// </summary>
/// <param name="Serial">
/// Counts the communities that the node has entered. Where the two copies differ, the higher is right.
/// </param>
internal sealed record Home(NodeId Community, NodeId Owner, long Serial)
{
    public const string Name = "community";

    /// <summary>Further moves add none, so that no number of them pushes out the first.</summary>
    public const int MaxFormer = 8;

    /// <summary>Oldest first. An older one outranks a later.</summary>
    public IReadOnlyList<FormerHome> Former { get; init; } = [];

    public static Home? Decode(byte[]? bytes) => bytes is null ? null : Pack.Read(bytes, (ref reader) =>
    {
        var extra = reader.ReadFields(3);
        var home = new Home(reader.ReadNodeId(), reader.ReadNodeId(), reader.ReadInt64());
        return extra == 0 ? home : home with { Former = reader.ReadList(MaxFormer, ReadFormer) };
    });

    public FormerHome? FormerIn(NodeId community) => Former.FirstOrDefault(former => former.Community == community);

    /// <summary>
    /// Nothing in the log can hand the node to another owner than one that it entered this community under.
    /// </summary>
    public bool IsOwnedBy(NodeId owner) => owner == Owner || owner == FormerIn(Community)?.Owner;

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(4);
        writer.Write(Community);
        writer.Write(Owner);
        writer.Write(Serial);
        writer.WriteArrayHeader(Former.Count);
        foreach (var former in Former)
        {
            writer.WriteArrayHeader(3);
            writer.Write(former.Community);
            writer.Write(former.Owner);
            writer.Write(former.LedBy);
        }
    });

    private static FormerHome ReadFormer(ref MessagePack.MessagePackReader reader)
    {
        reader.ReadFields(3);
        return new FormerHome(reader.ReadNodeId(), reader.ReadNodeId(), reader.ReadNodeId());
    }
}
