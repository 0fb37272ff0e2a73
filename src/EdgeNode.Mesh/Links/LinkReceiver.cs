using EdgeNode.Core.Noise;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>A link's reading loop: decrypts records and hands each frame to whoever waits for it. It never waits for a handler.</summary>
internal sealed class LinkReceiver(Link link, IPipe pipe, CipherState key, LinkContext context)
{
    /// <summary>Enough for a pairing or a proof of membership, and little enough to hold for every stranger at once.</summary>
    private const int StrangerAllowance = 512 * 1024;

    private readonly ReceiveWindow?[] _messages = new ReceiveWindow?[Frame.Channels];
    private CipherState _key = key;
    private long _fromStranger;

    public long BytesReceived { get; private set; }

    public int ExtraAllowance { get; set; }

    /// <summary>The key that the peer's next switch brings in.</summary>
    public CipherState? NextKey { get; set; }

    /// <returns>Why the link ended.</returns>
    public async Task<string> RunAsync()
    {
        var (reader, frames) = (new FrameReader(), new List<Frame>());
        try
        {
            while (true)
            {
                frames.Clear();
                reader.Read(Decrypt(await pipe.ReceiveAsync(CancellationToken.None)), frames);
                foreach (var frame in frames)
                {
                    if (frame.Kind == FrameKind.Bye)
                    {
                        link.PeerSaid = frame.Name;
                        return $"the peer closed it: {frame.Name}";
                    }

                    if (!link.Closed.IsCancellationRequested)
                    {
                        Dispatch(frame, alone: frames.Count == 1);
                    }
                }
            }
        }
        catch (Exception e) when (e is IOException or InvalidDataException)
        {
            return e.Message;
        }
        finally
        {
            _key.Dispose();
            Array.ForEach(_messages, window => window?.Complete());
        }
    }

    private Memory<byte> Decrypt(Memory<byte> record)
    {
        BytesReceived += record.Length;
        if (link.Relation == Relation.Stranger && (_fromStranger += record.Length) > StrangerAllowance + ExtraAllowance)
        {
            throw new InvalidDataException("A stranger sent too much.");
        }

        var length = record.Length - CipherState.TagSize;
        return length >= 0 && _key.TryDecrypt(record.Span, record.Span[..length])
            ? record[..length]
            : throw new InvalidDataException("A record was forged, replayed or damaged.");
    }

    private void Dispatch(Frame frame, bool alone)
    {
        switch (frame.Kind)
        {
            case FrameKind.Message:
                (_messages[(int)frame.Channel] ??= StartHandling(frame.Channel)).Add(frame);
                break;
            case FrameKind.Credit when frame.Id < Frame.Channels:
                link.Sender.MessageWindow((Channel)frame.Id).Refund(frame.ReadAmount());
                break;
            case FrameKind.Switch:
                _key.Dispose();
                _key = NextKey ?? throw new InvalidDataException("The peer switched to a key that was never agreed.");
                NextKey = null;
                break;
            default:
                link.Exchanges.Receive(frame, alone);
                break;
        }
    }

    private ReceiveWindow StartHandling(Channel channel)
    {
        var window = new ReceiveWindow(link.Sender, FrameKind.Credit, (ulong)channel);
        context.Tasks.Add("Handling messages", HandleMessagesAsync(window));
        return window;
    }

    private async Task HandleMessagesAsync(ReceiveWindow window)
    {
        while (await window.ReadAsync(CancellationToken.None) is { } frame)
        {
            try
            {
                link.Touch(frame.Channel);
                await context.Router.Find<MessageHandler>(frame.Operation, link)(link, frame.Payload);
            }
            catch (Exception e)
            {
                context.Explain(e, frame.Operation);
            }
        }
    }
}
