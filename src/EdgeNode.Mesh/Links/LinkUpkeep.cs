using System.Net;
using System.Runtime.CompilerServices;
using EdgeNode.Core.Noise;
using EdgeNode.Core.Time;
using EdgeNode.Core.Wire;

namespace EdgeNode.Mesh.Links;

/// <summary>Heartbeats, which also carry mesh time, the link's clock and the caller's public address, and the hourly change of keys.</summary>
public sealed partial class LinkUpkeep : IPart
{
    internal static readonly TimeSpan Beat = TimeSpan.FromSeconds(10);
    internal static readonly TimeSpan KeyLife = TimeSpan.FromHours(1);

    /// <summary>Counted in beats rather than seconds, so that a node that was itself paused gives its peers a chance.</summary>
    private const int SilentBeats = 3;

    private static readonly TimeSpan AnswerTime = TimeSpan.FromSeconds(2);
    private static readonly Operation Ping = new(Channel.Control, "ping");
    private static readonly Operation Rekey = new(Channel.Control, "rekey");

    private readonly ConditionalWeakTable<Link, NoiseHandshake> _rekeying = [];
    private readonly AgreementKey _key;
    private readonly MeshClock _clock;
    private readonly LinkContext _context;

    internal LinkUpkeep(AgreementKey key, MeshClock clock, LinkContext context)
    {
        _key = key;
        _clock = clock;
        _context = context;
    }

    /// <summary>A peer told this node which address its link comes from.</summary>
    public event Action<Link, IPAddress>? SeenFrom;

    public void Attach()
    {
        _context.Router.OnRequest(Ping, Access.Member, (link, _, _) => new(Pong(link)));
        _context.Router.OnRequest(Rekey, Access.Member, (link, payload, _) => new(AnswerRekey(link, payload.Span)));
    }

    /// <summary>Measures the round trip.</summary>
    public async Task<TimeSpan> PingAsync(Link link, CancellationToken cancel)
    {
        var sent = _context.Time.GetTimestamp();
        var pong = await link.RequestAsync(Ping, default, cancel);
        (link.Confirmed, link.RoundTrip) = (sent, _context.Time.GetElapsedTime(sent));
        var (time, address) = Pack.Read(pong, (ref reader) =>
        {
            var extra = reader.ReadFields(2);
            var known = (reader.ReadInt64(), reader.ReadSlice());
            if (extra > 0)
            {
                link.Clock.Hear(reader.ReadInt64());
            }

            return known;
        });
        if (time is > 0 and < 200_000_000_000_000 && _context.Membership.IsAnchor(link.Peer))
        {
            _clock.HearAnchor(DateTimeOffset.FromUnixTimeMilliseconds(time) + (link.RoundTrip.Value / 2));
        }

        if (address.Length is 4 or 16)
        {
            SeenFrom?.Invoke(link, new IPAddress(address.Span));
        }

        return link.RoundTrip.Value;
    }

    /// <summary>Whether the peer is there now. A busy link may be slow to answer, so anything that arrives counts.</summary>
    internal async Task<bool> AnswersAsync(Link link)
    {
        var before = link.BytesReceived;
        using var deadline = new Deadline(AnswerTime, _context.Time);
        try
        {
            await PingAsync(link, deadline.Token);
        }
        catch (Exception e) when (e is EdgeNodeException or OperationCanceledException or InvalidDataException)
        {
            // The byte count decides.
        }

        return link.BytesReceived > before && !link.Closed.IsCancellationRequested;
    }

    /// <summary>Ends a link that no longer leads anywhere, long before its heartbeat would.</summary>
    internal async Task CheckAsync(Link link)
    {
        if (!await AnswersAsync(link) && !await AnswersAsync(link))
        {
            link.Abort("this node's address changed");
        }
    }

    internal async Task KeepAsync(Link link)
    {
        var (received, silent, keyed) = (link.BytesReceived, 0, link.Opened);
        Task ping = Task.CompletedTask;
        while (silent < SilentBeats)
        {
            if (ping.IsCompleted)
            {
                ping = PingAsync(link, link.Closed);
                _context.Tasks.Add("A heartbeat", ping);
            }

            await Task.Delay(Beat, _context.Time, link.Closed);
            (received, silent) = (link.BytesReceived, link.BytesReceived == received ? silent + 1 : 0);
            if (link.Dialled && _context.Time.GetElapsedTime(keyed) >= KeyLife)
            {
                keyed = _context.Time.GetTimestamp();
                _context.Tasks.Add("Changing keys", RekeyAsync(link));
            }
        }

        link.Abort("the peer stopped answering");
    }

    /// <summary>A whole new Noise handshake inside the link, so that keys stolen before it are worthless after it.</summary>
    internal async Task RekeyAsync(Link link)
    {
        using var noise = new NoiseHandshake(initiator: true, _key, link.HandshakeHash);
        try
        {
            noise.ReadMessage((await link.RequestAsync(Rekey, noise.WriteMessage([]), link.Closed)).Span);
            var last = noise.WriteMessage([]);
            (var send, link.Receiver.NextKey) = Split(link, noise);
            await link.RequestAsync(Rekey, last, link.Closed);
            link.Sender.SwitchKey(send);
        }
        catch (Exception e) when (e is EdgeNodeException or InvalidDataException)
        {
            link.Close("rekey failed");
        }
    }

    private static (CipherState Send, CipherState Receive) Split(Link link, NoiseHandshake noise) =>
        link.Record.AgreementKey.AsSpan().SequenceEqual(noise.RemoteStaticKey) ? noise.Split() : throw new InvalidDataException("The peer's key changed.");

    private byte[] AnswerRekey(Link link, ReadOnlySpan<byte> message)
    {
        if (!_rekeying.Remove(link, out var noise))
        {
            noise = new NoiseHandshake(initiator: false, _key, link.HandshakeHash);
            noise.ReadMessage(message);
            _rekeying.Add(link, noise);
            return noise.WriteMessage([]);
        }

        using (noise)
        {
            noise.ReadMessage(message);
            (var send, link.Receiver.NextKey) = Split(link, noise);
            link.Sender.SwitchKey(send);
            return [];
        }
    }

    /// <summary>A time that was itself learned from an anchor is not passed on, or two anchors would chase each other.</summary>
    private byte[] Pong(Link link) => Pack.Write((ref writer) =>
    {
        writer.WriteArrayHeader(3);
        writer.Write(_clock.Source is ClockSource.Own or ClockSource.Synchronised ? _clock.BestGuess.ToUnixTimeMilliseconds() : 0);
        writer.Write(link.Remote?.GetAddressBytes() ?? []);
        writer.Write(link.Clock.Now);
    });
}
