using System.Text;
using EdgeNode.Nexus.Libp2p.Formats;

namespace EdgeNode.Nexus.Libp2p.Gossip;

internal enum ControlKind
{
    IHave = 1,
    IWant,
    Graft,
    Prune,
    Subscribe,
    Unsubscribe,
}

/// <summary>A subscription or a control message. Message ids are opaque bytes, held as Latin-1 text so that they compare by value.</summary>
internal sealed record Control(ControlKind Kind, string Topic, IReadOnlyList<string> Ids, ulong BackoffSeconds = 0)
{
    public Control(ControlKind kind, string topic)
        : this(kind, topic, [])
    {
    }

    public byte[] ToFrame()
    {
        var body = new ProtoWriter();
        if (Kind is ControlKind.Subscribe or ControlKind.Unsubscribe)
        {
            return new ProtoWriter().Nested(1, body.Flag(1, Kind == ControlKind.Subscribe).Text(2, Topic)).ToFrame();
        }

        if (Kind != ControlKind.IWant)
        {
            body.Text(1, Topic);
        }

        foreach (var id in Ids)
        {
            body.Bytes(Kind == ControlKind.IWant ? 1 : 2, Encoding.Latin1.GetBytes(id));
        }

        if (BackoffSeconds > 0)
        {
            body.Number(3, BackoffSeconds);
        }

        return new ProtoWriter().Nested(3, new ProtoWriter().Nested((int)Kind, body)).ToFrame();
    }
}

/// <summary>One frame of the pubsub protocol. What goes beyond the limits is left out, so that a frame costs little more than its size.</summary>
internal sealed class Rpc
{
    private const int MaxFrameSize = 1024 * 1024;

    /// <summary>Other implementations relay frames this large in good faith, so up to here a frame is skipped and not punished.</summary>
    private const int MaxLegalFrameSize = 4 * 1024 * 1024;

    private const int MaxItems = 1024;
    private const int MaxIds = 5000;
    private const int MaxIdSize = 256;

    private int _ids;

    public int Size { get; private init; }

    public List<Control> Controls { get; } = [];

    public List<ReadOnlyMemory<byte>> Messages { get; } = [];

    public static byte[] Publish(SignedMessage message) => new ProtoWriter(message.Bytes.Length + 24).Bytes(2, message.Bytes.Span).ToFrame();

    /// <summary>An application's id as <see cref="Control"/> holds it.</summary>
    public static string WireId(string id) => Ascii.IsValid(id) ? id : Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(id));

    /// <summary>Null at the end of the stream.</summary>
    public static async ValueTask<Rpc?> ReadAsync(PeerStream stream, CancellationToken cancel)
    {
        while (await stream.ReadLengthAsync(MaxLegalFrameSize, cancel) is { } length)
        {
            if (length <= MaxFrameSize)
            {
                return Parse(await stream.ReadBytesAsync(length, cancel));
            }

            await stream.SkipAsync(length, cancel);
        }

        return null;
    }

    public static Rpc Parse(ReadOnlyMemory<byte> frame)
    {
        var rpc = new Rpc { Size = frame.Length };
        for (var reader = new ProtoReader(frame); reader.Next();)
        {
            if (reader.Field == 1 && rpc.Controls.Count < MaxItems)
            {
                rpc.Controls.Add(ReadSubscription(reader.Nested));
            }
            else if (reader.Field == 2 && rpc.Messages.Count < MaxItems)
            {
                rpc.Messages.Add(reader.Bytes);
            }
            else if (reader.Field == 3)
            {
                for (var control = reader.Nested; rpc.Controls.Count < MaxItems && control.Next();)
                {
                    if (control.Field <= (int)ControlKind.Prune)
                    {
                        rpc.Controls.Add(rpc.ReadControl((ControlKind)control.Field, control.Nested));
                    }
                }
            }
        }

        return rpc;
    }

    private static Control ReadSubscription(ProtoReader reader)
    {
        var (subscribe, topic) = (false, "");
        while (reader.Next())
        {
            subscribe = reader.Field == 1 ? reader.Flag : subscribe;
            topic = reader.Field == 2 ? reader.Text : topic;
        }

        return new(subscribe ? ControlKind.Subscribe : ControlKind.Unsubscribe, topic);
    }

    private Control ReadControl(ControlKind kind, ProtoReader reader)
    {
        var (topic, backoff) = ("", 0ul);
        List<string> ids = [];
        while (reader.Next())
        {
            switch (kind, reader.Field)
            {
                case (ControlKind.IWant, 1) or (ControlKind.IHave, 2):
                    if (reader.Bytes.Length <= MaxIdSize && _ids++ < MaxIds)
                    {
                        ids.Add(Encoding.Latin1.GetString(reader.Bytes.Span));
                    }

                    break;
                case (_, 1):
                    topic = reader.Text;
                    break;
                case (ControlKind.Prune, 3):
                    backoff = reader.Number;
                    break;
            }
        }

        return new(kind, topic, ids, backoff);
    }
}
