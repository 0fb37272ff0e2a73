using EdgeNode.Core.Wire;
using MessagePack;

namespace EdgeNode.Mesh.Links;

internal enum FrameKind : byte
{
    Message,
    Request,

    /// <summary>Answers a request, or ends a stream whose handler returned.</summary>
    Reply,

    /// <summary>Ends a request or a stream. The name is the error's code and the payload its message.</summary>
    Failure,
    Cancel,
    Open,
    Data,

    /// <summary>The sender writes no more to this stream.</summary>
    End,

    /// <summary>Reopens a channel's window. The id is the channel and the payload the amount.</summary>
    Credit,

    /// <summary>Reopens a stream's window.</summary>
    StreamCredit,

    /// <summary>The last frame under the old key.</summary>
    Switch,

    /// <summary>The last frame of all. The name is the reason.</summary>
    Bye,
}

/// <summary>On the wire: <c>[kind, channel, id, name, more, payload]</c>. A long payload travels as several frames, all but the last with <c>more</c>.</summary>
internal readonly record struct Frame(FrameKind Kind, Channel Channel, ulong Id = 0, string? Name = null, ReadOnlyMemory<byte> Payload = default, bool More = false)
{
    public const int Channels = 9;
    public const int MaxName = 32;

    /// <summary>The most that the fields beside the payload can take.</summary>
    public const int Overhead = 128;

    /// <summary>What the frame counts for in a window. The overhead keeps a flood of empty frames from being free.</summary>
    public int Cost => Payload.Length + Overhead;

    public Operation Operation => new(Channel, Name ?? string.Empty);

    public static Frame Credit(FrameKind kind, ulong id, int amount) =>
        new(kind, Channel.Control, id, Payload: Pack.Write((ref writer) => writer.Write(amount)));

    /// <summary>The payload points into the reader's memory.</summary>
    public static Frame Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(6);
        var (kind, channel, id) = ((FrameKind)reader.ReadByte(), reader.ReadByte(), reader.ReadUInt64());
        var name = reader.TryReadNil() ? null : reader.ReadText(MaxName);
        var more = reader.ReadBoolean();
        var payload = reader.ReadSlice();
        reader.SkipFields(extra);
        return channel < Channels ? new Frame(kind, (Channel)channel, id, name, payload, more) : throw new InvalidDataException("No such channel.");
    }

    public int ReadAmount() => Pack.Read(Payload, (ref reader) => reader.ReadInt32());

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(6);
        writer.Write((byte)Kind);
        writer.Write((byte)Channel);
        writer.Write(Id);
        writer.Write(Name);
        writer.Write(More);
        writer.Write(Payload.Span);
    }
}
