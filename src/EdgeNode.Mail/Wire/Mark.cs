using EdgeNode.Core.Keys;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mail.Wire;

/// <summary>
/// A node's signed word on how far its store had come. Peers keep the latest and show it back on request. A node that
/// meets a mark of its own which its store does not know has gone back in time. Only the node can sign one, so no peer
/// can make it believe that.
/// </summary>
/// <param name="Run">Random for each start of the node.</param>
/// <param name="Steps">How many writes had taken or queued mail, in that run and all before it.</param>
internal sealed record Mark(NodeId Node, long Epoch, long Run, long Steps)
{
    public const int MaxBytes = 256;

    private static ReadOnlySpan<byte> Label => "edgenode mark 1"u8;

    public static Mark Verify(ReadOnlyMemory<byte> bytes) => Signed.Read(Label, bytes, Read, static mark => mark.Node);

    public byte[] Sign(SigningKey key) => Signed.Write(Label, key, (ref writer) =>
    {
        writer.WriteArrayHeader(4);
        writer.Write(Node);
        writer.Write(Epoch);
        writer.Write(Run);
        writer.Write(Steps);
    });

    private static Mark Read(ref MessagePackReader reader)
    {
        reader.ReadFields(4);
        return new Mark(reader.ReadNodeId(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64());
    }
}
