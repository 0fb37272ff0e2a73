using System.Diagnostics.CodeAnalysis;
using System.Net;
using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>
/// An encrypted connection to a node whose key has been proven. Thread-safe. Once it has closed, everything on it fails with
/// <c>partition</c>. Payloads are kept until they are sent, so their memory must not be reused. Nothing here has a time limit of its
/// own, beyond the heartbeat that closes a silent link.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The token sources have no timer, and outlive the link.")]
public sealed class Link
{
    private static readonly TimeSpan GoodbyeTime = TimeSpan.FromSeconds(2);

    private readonly IPipe _pipe;
    private readonly LinkContext _context;
    private readonly CancellationTokenSource _closed = new();
    private readonly CancellationTokenSource _hungUp = new();
    private string? _closeReason;

    internal Link(IPipe pipe, Session session, LinkContext context)
    {
        _pipe = pipe;
        _context = context;
        Hello = session.Hello;
        Record = session.Hello.Record;
        Dialled = session.Dialled;
        HandshakeHash = session.Hash;
        Sender = new LinkSender(pipe, session.Send, context.Tasks, Abort);
        Receiver = new LinkReceiver(this, pipe, session.Receive, context);
        Exchanges = new Exchanges(this, context);
        Confirmed = LastUsed = Opened = context.Time.GetTimestamp();
        Clock = new LinkClock(context.Time);
    }

    public NodeId Peer => Record.Id;

    /// <summary>What the peer said of itself in the handshake, with the name and profile that it has now.</summary>
    public NodeRecord Record { get; private set; }

    /// <summary>The peer's community at the handshake, on its own word.</summary>
    public NodeId? ClaimedCommunity => Hello.Community;

    /// <summary>What the peer is to this node now.</summary>
    public Relation Relation => _context.Membership.RelationOf(Peer);

    /// <summary>True at the end that dialled.</summary>
    public bool Dialled { get; }

    /// <summary>The same at both ends, and different for every link.</summary>
    public byte[] HandshakeHash { get; }

    public LinkPath Path => _pipe.Path;

    public IPAddress? Remote => _pipe.Remote;

    public NodeId? Via => _pipe.Via;

    /// <summary>The address that was dialled, at the end that did.</summary>
    public Uri? Url { get; internal init; }

    /// <summary>From the latest heartbeat.</summary>
    public TimeSpan? RoundTrip { get; internal set; }

    /// <summary>When the latest answered heartbeat left. Whatever arrives from now on was sent after that.</summary>
    public long Confirmed { get; internal set; }

    public LinkClock Clock { get; }

    public long BytesSent => Sender.BytesSent;

    public long BytesReceived => Receiver.BytesReceived;

    public CancellationToken Closed => _closed.Token;

    public string? CloseReason => _closeReason;

    internal Hello Hello { get; }

    internal LinkSender Sender { get; }

    internal LinkReceiver Receiver { get; }

    internal Exchanges Exchanges { get; }

    /// <summary>The reason in the peer's goodbye.</summary>
    internal string? PeerSaid { get; set; }

    internal long Opened { get; }

    /// <summary>When it last carried anything but upkeep and gossip.</summary>
    internal long LastUsed { get; private set; }

    /// <summary>Completes once the message is queued. It waits while the peer is behind on this channel.</summary>
    public ValueTask SendAsync(Operation operation, ReadOnlyMemory<byte> payload, CancellationToken cancel = default)
    {
        Touch(operation.Channel);
        return Sender.MessageWindow(operation.Channel).PassAsync(new(FrameKind.Message, operation.Channel, 0, operation.Name, payload), false, cancel);
    }

    /// <summary>Requests on one channel arrive in the order of the calls, awaited or not. The peer serves 256 at once.</summary>
    public Task<ReadOnlyMemory<byte>> RequestAsync(Operation operation, ReadOnlyMemory<byte> payload, CancellationToken cancel = default)
    {
        Touch(operation.Channel);
        return Exchanges.RequestAsync(operation, payload, cancel);
    }

    /// <summary>Does not wait for the peer: a refusal comes from the first read.</summary>
    public Task<LinkStream> OpenStreamAsync(Operation operation, ReadOnlyMemory<byte> payload, CancellationToken cancel = default)
    {
        Touch(operation.Channel);
        return Exchanges.OpenAsync(operation, payload, cancel);
    }

    /// <summary>Lets a stranger send this much more than strangers may, once it has shown a reason, such as a pairing code.</summary>
    public void Allow(int bytes) => Receiver.ExtraAllowance = bytes;

    /// <summary>Sends what is queued, and then says goodbye.</summary>
    /// <param name="reason">A word or two, which the peer sees.</param>
    public void Close(string reason)
    {
        if (End(reason))
        {
            _context.Tasks.Add("Hanging up", HangUpSoonAsync());
        }
    }

    internal void Abort(string reason)
    {
        End(reason);
        _pipe.Dispose();
        _hungUp.Cancel();
    }

    /// <summary>Takes on what a reload of the peer can change while the link stays.</summary>
    internal void Follow(NodeRecord newer) => Record = Record with { Name = newer.Name, Profile = newer.Profile };

    internal void Touch(Channel channel)
    {
        if (channel is not (Channel.Control or Channel.Gossip))
        {
            LastUsed = _context.Time.GetTimestamp();
        }
    }

    /// <summary>Reads until the link ends.</summary>
    internal async Task RunAsync()
    {
        var reason = "this node failed";
        try
        {
            reason = await Receiver.RunAsync();
        }
        finally
        {
            Abort(reason);
        }
    }

    private bool End(string reason)
    {
        if (Interlocked.CompareExchange(ref _closeReason, reason, null) is not null)
        {
            return false;
        }

        var failure = EdgeNodeException.Unreachable($"The link to {Record.Name} closed: {reason.TrimEnd('.')}.");
        Sender.Close(failure, new Frame(FrameKind.Bye, Channel.Control, Name: reason.Length <= Frame.MaxName ? reason : "error"));
        _closed.Cancel();
        Exchanges.Close(failure);
        return true;
    }

    /// <summary>The peer hangs up when it reads the goodbye; this is for one that does not.</summary>
    private async Task HangUpSoonAsync()
    {
        await Task.Delay(GoodbyeTime, _context.Time, _hungUp.Token);
        _pipe.Dispose();
    }
}
