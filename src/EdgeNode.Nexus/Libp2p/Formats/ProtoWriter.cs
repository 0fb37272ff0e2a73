using System.Buffers;
using System.Text;

namespace EdgeNode.Nexus.Libp2p.Formats;

/// <summary>Builds one protobuf message, with its fields in the order of the calls.</summary>
internal sealed class ProtoWriter(int capacity = 128)
{
    private readonly ArrayBufferWriter<byte> _buffer = new(capacity);

    public ReadOnlySpan<byte> Written => _buffer.WrittenSpan;

    public ProtoWriter Number(int field, ulong value) => Put((ulong)field << 3).Put(value);

    public ProtoWriter Flag(int field, bool value) => Number(field, value ? 1u : 0u);

    public ProtoWriter Bytes(int field, ReadOnlySpan<byte> value) => Put((ulong)field << 3 | 2).Put((ulong)value.Length).Raw(value);

    public ProtoWriter Text(int field, string value) => Bytes(field, Encoding.UTF8.GetBytes(value));

    public ProtoWriter Nested(int field, ProtoWriter message) => Bytes(field, message.Written);

    public ProtoWriter Raw(ReadOnlySpan<byte> bytes)
    {
        _buffer.Write(bytes);
        return this;
    }

    public byte[] ToArray() => Written.ToArray();

    /// <summary>The message with its length in front, as streams carry it.</summary>
    public byte[] ToFrame() => Varint.Prefix(Written);

    private ProtoWriter Put(ulong value)
    {
        _buffer.Advance(Varint.Write(_buffer.GetSpan(Varint.MaxSize), value));
        return this;
    }
}
