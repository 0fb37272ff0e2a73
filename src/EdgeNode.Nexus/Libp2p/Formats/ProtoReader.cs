using System.Text;
using System.Text.Unicode;

namespace EdgeNode.Nexus.Libp2p.Formats;

/// <summary>
/// Walks the fields of one protobuf message without copying. A field that nobody asks about is skipped.
/// Whatever is malformed throws <see cref="InvalidDataException"/>.
/// </summary>
internal struct ProtoReader(ReadOnlyMemory<byte> message)
{
    private const int VarintType = 0;
    private const int Fixed64Type = 1;
    private const int BytesType = 2;
    private const int Fixed32Type = 5;

    private ReadOnlyMemory<byte> _rest = message;
    private ReadOnlyMemory<byte> _bytes;
    private ulong _number;
    private int _type;

    public int Field { get; private set; }

    public readonly ulong Number => _type == VarintType ? _number : throw Malformed($"field {Field} is not a number");

    public readonly bool Flag => Number != 0;

    public readonly ReadOnlyMemory<byte> Bytes => _type == BytesType ? _bytes : throw Malformed($"field {Field} is not a byte string");

    public readonly string Text => Utf8.IsValid(Bytes.Span) ? Encoding.UTF8.GetString(_bytes.Span) : throw Malformed($"field {Field} is not UTF-8");

    public readonly ProtoReader Nested => new(Bytes);

    public bool Next()
    {
        if (_rest.IsEmpty)
        {
            return false;
        }

        var tag = TakeNumber();
        if (tag is < 8 or > uint.MaxValue)
        {
            throw Malformed("a field number is out of range");
        }

        (Field, _type) = ((int)(tag >> 3), (int)(tag & 7));
        if (_type == VarintType)
        {
            _number = TakeNumber();
            return true;
        }

        var length = _type switch
        {
            BytesType => TakeNumber(),
            Fixed64Type => 8ul,
            Fixed32Type => 4ul,
            _ => throw Malformed($"wire type {_type} is unknown"),
        };
        if (length > (ulong)_rest.Length)
        {
            throw Malformed($"field {Field} runs past the end");
        }

        _bytes = _rest[..(int)length];
        _rest = _rest[(int)length..];
        return true;
    }

    private static InvalidDataException Malformed(string why) => new($"Malformed protobuf: {why}.");

    private ulong TakeNumber()
    {
        var span = _rest.Span;
        if (!Varint.TryRead(ref span, out var value))
        {
            throw Malformed("a number is cut short or too large");
        }

        _rest = _rest[^span.Length..];
        return value;
    }
}
