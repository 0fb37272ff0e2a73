namespace EdgeNode.Mesh.Links;

/// <summary>
/// Messages in both directions, in order, each direction under its own window. One task may read while another writes. Failures,
/// the peer's refusals among them, surface as <see cref="EdgeNodeException"/>.
/// </summary>
public sealed class LinkStream : IDisposable
{
    private readonly Channel _channel;
    private readonly ulong _id;
    private readonly SendWindow _outgoing;
    private readonly ReceiveWindow _incoming;
    private readonly CancellationTokenSource _ended = new();

    internal LinkStream(Link link, Channel channel, ulong id, ReadOnlyMemory<byte> opening)
    {
        (Link, _channel, _id, Opening) = (link, channel, id, opening);
        _outgoing = new SendWindow(link.Sender);
        _incoming = new ReceiveWindow(link.Sender, FrameKind.StreamCredit, id);
    }

    public Link Link { get; }

    /// <summary>The payload that the stream was opened with.</summary>
    public ReadOnlyMemory<byte> Opening { get; }

    /// <summary>Ends when the opener hangs up, the handler returns or the link closes. What had arrived by then can still be read.</summary>
    public CancellationToken Ended => _ended.Token;

    /// <summary>Waits only while the reader is behind. The link keeps the memory until it is sent, so do not reuse it.</summary>
    public ValueTask WriteAsync(ReadOnlyMemory<byte> message, CancellationToken cancel = default) =>
        _outgoing.PassAsync(new Frame(FrameKind.Data, _channel, _id, Payload: message), urgent: false, cancel);

    /// <summary>Null when the other end has finished writing.</summary>
    public async ValueTask<ReadOnlyMemory<byte>?> ReadAsync(CancellationToken cancel = default) => (await _incoming.ReadAsync(cancel))?.Payload;

    /// <summary>Tells the other end that nothing more will be written. Reading goes on.</summary>
    public void CompleteWrites() => Link.Sender.Send(new Frame(FrameKind.End, _channel, _id));

    /// <summary>Hangs up, which cancels a handler that is still at work.</summary>
    public void Dispose() => Link.Exchanges.HangUp(_id, _channel);

    internal void Receive(Frame frame)
    {
        switch (frame.Kind)
        {
            case FrameKind.Data:
                Link.Touch(_channel);
                _incoming.Add(frame);
                break;
            case FrameKind.End:
                _incoming.Complete();
                break;
            default:
                _outgoing.Refund(frame.ReadAmount());
                break;
        }
    }

    internal void Finish(Exception? failure)
    {
        _incoming.Complete(failure);
        _outgoing.Close(failure ?? EdgeNodeException.Unreachable("The stream has ended."));
        _ended.Cancel();
    }
}
