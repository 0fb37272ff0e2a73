using EdgeNode.Core.Wire;

namespace EdgeNode.Community.Members;

/// <summary>Whose node this is. It is kept in the store and beside the keys, so that losing the store never makes a board free to take.</summary>
/// <param name="Serial">Counts the communities that the node has entered. Where the two copies differ, the higher is right.</param>
internal sealed record Home(NodeId Community, NodeId Owner, long Serial)
{
    public const string Name = "community";

    public static Home? Decode(byte[]? bytes) => bytes is null ? null : Pack.Read(bytes, (ref reader) =>
    {
        reader.ReadFields(3);
        return new Home(reader.ReadNodeId(), reader.ReadNodeId(), reader.ReadInt64());
    });

    public byte[] Encode() => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(Community);
        writer.Write(Owner);
        writer.Write(Serial);
    });
}
