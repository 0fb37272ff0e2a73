using System.Buffers;
using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mesh.Links;

/// <summary>Turns decrypted records into whole frames, joining those that travelled in pieces.</summary>
internal sealed class FrameReader
{
    private readonly ArrayBufferWriter<byte>?[] _partial = new ArrayBufferWriter<byte>?[Frame.Channels];

    /// <summary>Adds the frames that this record completes. They own their payloads.</summary>
    /// <exception cref="InvalidDataException">The record is malformed, or a frame is over the limit.</exception>
    public void Read(ReadOnlyMemory<byte> record, List<Frame> frames)
    {
        var reader = new MessagePackReader(record);
        try
        {
            while (!reader.End)
            {
                Add(Frame.Read(ref reader), frames);
            }
        }
        catch (Exception e) when (Pack.IsMalformed(e))
        {
            throw new InvalidDataException("A frame is malformed.", e);
        }
    }

    private void Add(Frame frame, List<Frame> frames)
    {
        ref var partial = ref _partial[(int)frame.Channel];
        if (partial is null && !frame.More)
        {
            frames.Add(frame with { Payload = frame.Payload.ToArray() });
            return;
        }

        partial ??= new ArrayBufferWriter<byte>();
        if (partial.WrittenCount + frame.Payload.Length > Limits.LinkFrameBytes)
        {
            throw new InvalidDataException($"A frame is over the limit of {Limits.LinkFrameBytes} bytes.");
        }

        partial.Write(frame.Payload.Span);
        if (!frame.More)
        {
            frames.Add(frame with { Payload = partial.WrittenMemory });
            partial = null;
        }
    }
}
