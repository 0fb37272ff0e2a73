using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Json;
using EdgeNode.Nexus.Libp2p;
using EdgeNode.Nexus.Libp2p.Gossip;

namespace EdgeNode.Nexus.Rooms;

/// <summary>Envelopes over GossipSub. This node paces itself to the rate limit, since its peers drop what goes over.</summary>
public sealed partial class EnvelopeChannel : IGossipApplication<Envelope>
{
    private static readonly TimeSpan MaxPacing = TimeSpan.FromSeconds(2);

    private readonly PeerHost _host;
    private readonly int _rate;
    private readonly KeyedRateLimiter<string> _pace;
    private readonly Dictionary<string, Func<SignedMessage, Envelope, ValueTask>> _handlers = [];
    private long _carried;

    internal EnvelopeChannel(PeerHost host, EnvelopeClock clock, int rate, Random random)
    {
        _host = host;
        _rate = rate;
        _pace = new(rate == 0 ? TimeSpan.Zero : TimeSpan.FromSeconds(1) / rate, rate, host.Time);
        Clock = clock;
        Gossip = new(host, this, rate, random);
    }

    public GossipSub<Envelope> Gossip { get; }

    public EnvelopeClock Clock { get; }

    /// <summary>How many envelopes were sent and received since the start.</summary>
    public long Carried => Interlocked.Read(ref _carried);

    /// <summary>Names the one handler for a type, before the host starts listening.</summary>
    public void Handle(string type, Func<SignedMessage, Envelope, ValueTask> handler) => _handlers.Add(type, handler);

    public Envelope Wrap(string type, string topic, JsonObject payload, IReadOnlyList<string> references)
    {
        var (id, timestamp) = Clock.Next();
        return new(type, id, timestamp, _host.Id.ToString(), topic, payload, references);
    }

    /// <summary>Waits until one more message may go to the topic.</summary>
    public async ValueTask TakeTurnAsync(string topic, CancellationToken cancel)
    {
        var wait = _pace.Reserve(topic, MaxPacing) ?? throw new EdgeNodeException(
            ErrorCodes.RateLimited, $"A room takes {_rate} messages a second from one sender, and more than that are waiting. Send more slowly.");
        await Task.Delay(wait, _host.Time, cancel);
        await Gossip.DrainAsync();
    }

    public (SignedMessage Message, int Recipients) Publish(Envelope envelope)
    {
        // Escapes can swell a text sixfold, so the limit is checked on what is really sent.
        var data = envelope.ToJson().ToUtf8();
        if (data.Length > GossipSub<Envelope>.MaxMessageSize - 512)
        {
            throw EdgeNodeException.BadRequest("The message is over the limit of 127 KiB as JSON. Store it with 'edgenode nexus put' and send its CID.");
        }

        Interlocked.Increment(ref _carried);
        return Gossip.Publish(envelope.Topic, envelope.Id, data);
    }

    internal void Start()
    {
        Gossip.Start();
        Gossip.Join(RoomName.MetaTopic);
    }

    Envelope? IGossipApplication<Envelope>.Decode(SignedMessage message, out bool invalid) => Envelope.Open(message, out invalid);

    string IGossipApplication<Envelope>.IdOf(Envelope payload) => payload.Id;

    ValueTask IGossipApplication<Envelope>.DeliverAsync(SignedMessage message, Envelope payload)
    {
        Interlocked.Increment(ref _carried);
        Clock.Hear(payload.Timestamp);
        return _handlers.TryGetValue(payload.Type, out var handler) ? handler(message, payload) : default;
    }
}
