using System.Buffers;
using System.Buffers.Binary;
using EdgeNode.Core.Noise;

namespace EdgeNode.Nexus.Libp2p.Transport;

/// <summary>The encrypted channel after a handshake: each Noise message has its length in two big-endian bytes in front.</summary>
internal sealed class NoiseChannel(ByteChannel inner, CipherState send, CipherState receive) : ByteChannel
{
    public const int MaxPlaintext = ushort.MaxValue - CipherState.TagSize;

    private const int LengthSize = 2;

    // Small until a peer sends something large, since most connections only ever carry chat.
    private byte[] _input = new byte[4096];
    private int _start;
    private int _end;
    private Memory<byte> _plaintext;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        while (_plaintext.IsEmpty)
        {
            if (!await BufferAsync(LengthSize, cancel))
            {
                return _start == _end ? 0 : throw CutShort();
            }

            var length = BinaryPrimitives.ReadUInt16BigEndian(_input.AsSpan(_start));
            var message = await BufferAsync(LengthSize + length, cancel) ? _input.AsMemory(_start + LengthSize, length) : throw CutShort();
            _start += LengthSize + length;
            _plaintext = receive.TryDecrypt(message.Span, message.Span)
                ? message[..^CipherState.TagSize]
                : throw new InvalidDataException("A Noise message failed to decrypt.");
        }

        var count = Math.Min(buffer.Length, _plaintext.Length);
        _plaintext[..count].CopyTo(buffer);
        _plaintext = _plaintext[count..];
        return count;
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        while (!data.IsEmpty)
        {
            var count = Math.Min(data.Length, MaxPlaintext - LengthSize);
            var size = count + CipherState.TagSize;
            var output = ArrayPool<byte>.Shared.Rent(LengthSize + size);
            BinaryPrimitives.WriteUInt16BigEndian(output, (ushort)size);
            send.Encrypt(data.Span[..count], output.AsSpan(LengthSize));
            await inner.WriteAsync(output.AsMemory(0, LengthSize + size), cancel);
            ArrayPool<byte>.Shared.Return(output);
            data = data[count..];
        }
    }

    protected override void Close()
    {
        inner.Dispose();
        send.Dispose();
        receive.Dispose();
    }

    private async ValueTask<bool> BufferAsync(int needed, CancellationToken cancel)
    {
        if (_end - _start >= needed)
        {
            return true;
        }

        var target = needed > _input.Length ? new byte[LengthSize + ushort.MaxValue] : _input;
        _input.AsSpan(_start.._end).CopyTo(target);
        (_input, _start, _end) = (target, 0, _end - _start);
        while (_end < needed)
        {
            var read = await inner.ReadAsync(_input.AsMemory(_end), cancel);
            if (read == 0)
            {
                return false;
            }

            _end += read;
        }

        return true;
    }
}
