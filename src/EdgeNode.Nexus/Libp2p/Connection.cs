using EdgeNode.Core.Flow;
using EdgeNode.Nexus.Libp2p.Transport;
using EdgeNode.Nexus.Libp2p.Yamux;

namespace EdgeNode.Nexus.Libp2p;

/// <summary>One encrypted, multiplexed connection to a peer whose identity is proven.</summary>
public sealed class Connection
{
    internal static readonly TimeSpan NegotiationLimit = TimeSpan.FromSeconds(15);

    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(30);

    internal Connection(YamuxSession session, PeerId peer, Multiaddr remote, bool dialled) =>
        (Session, Peer, Remote, Dialled) = (session, peer, remote with { Peer = peer }, dialled);

    public PeerId Peer { get; }

    /// <summary>Where the peer was dialled, or else where it called from.</summary>
    public Multiaddr Remote { get; }

    public bool Dialled { get; }

    /// <summary>Completes with the reason.</summary>
    public Task<string> Closed => Session.Closed;

    internal YamuxSession Session { get; }

    /// <summary>Opens a stream for the first of <paramref name="protocols"/> that the peer offers.</summary>
    /// <exception cref="ProtocolRefusedException">It offers none.</exception>
    public async Task<PeerStream> OpenAsync(string[] protocols, CancellationToken cancel)
    {
        using var deadline = new Deadline(NegotiationLimit, Session.Time, cancel);
        var stream = Session.Open();
        try
        {
            return new(this, stream, await Multistream.ProposeAsync(stream, protocols, deadline.Token));
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Completes once the peer has taken in everything that was sent before.</summary>
    public Task FlushAsync(CancellationToken cancel) => Session.PingAsync(cancel);

    public void Close(string reason) => Session.Close(reason);

    /// <summary>A peer that lost power sends no reset, so only a ping with a deadline notices.</summary>
    internal async Task KeepAliveAsync(CancellationToken closed)
    {
        try
        {
            while (true)
            {
                await Task.Delay(KeepAlive, Session.Time, closed);
                using var deadline = new Deadline(KeepAlive, Session.Time, closed);
                await Session.PingAsync(deadline.Token);
            }
        }
        catch (Exception error) when (Failure.IsExpected(error))
        {
            Close("the peer stopped answering");
        }
    }
}
