using System.Runtime.InteropServices;
using System.Security.Cryptography;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Peers;

namespace EdgeNode.Mesh.Gossip;

/// <summary>
/// One exchange with one peer: a summary, then digests if the summaries differ, then only the bulletins that either side lacks.
/// It uses the more frugal of the two nodes' profiles.
/// </summary>
public sealed partial class GossipExchange : IPart
{
    /// <summary>Base64 and field names must still fit a link frame.</summary>
    private const int MaxBulletinBytes = 384 * 1024;

    private static readonly Operation Exchange = new(Channel.Gossip, "gossip");

    private readonly Bulletins _bulletins;
    private readonly PeerTable _peers;
    private readonly Current<MeshSettings> _settings;
    private readonly LinkRouter _router;

    internal GossipExchange(Bulletins bulletins, PeerTable peers, Current<MeshSettings> settings, LinkRouter router)
    {
        _bulletins = bulletins;
        _peers = peers;
        _settings = settings;
        _router = router;
    }

    public void Attach() => _router.OnRequest(Exchange, Access.Member, (link, payload, _) =>
    {
        var answer = Answer(link, GossipMessage.Decode(payload));
        return new(answer.Encode(ProfileOf(link)));
    });

    public async Task RunAsync(Link link, CancellationToken cancel)
    {
        var theirs = await AskAsync(link, new GossipMessage { Summary = Summarise(_bulletins.Current), Sightings = Sightings(link) }, cancel);
        if (theirs.Digests.Count == 0)
        {
            return;
        }

        var mine = _bulletins.Current;
        var (theirRanks, myRanks) = (Ranks(theirs.Digests), Ranks(mine.Select(Digest.Of)));
        var step = new GossipMessage
        {
            Wanted = [.. theirRanks.Where(digest => digest.Value > myRanks.GetValueOrDefault(digest.Key)).Select(digest => digest.Key)],
            Bulletins = Fitting(mine.Where(bulletin => bulletin.Rank > theirRanks.GetValueOrDefault(Digest.Of(bulletin).Key))),
        };
        await AskAsync(link, step, cancel);
    }

    /// <summary>Passes news on, without asking whether the peer has it.</summary>
    internal Task TellAsync(Link link, IEnumerable<Bulletin> news, CancellationToken cancel) =>
        AskAsync(link, new GossipMessage { Bulletins = Fitting(news) }, cancel);

    private static Dictionary<long, long> Ranks(IEnumerable<Digest> digests) => digests.DistinctBy(d => d.Key).ToDictionary(d => d.Key, d => d.Value);

    private static byte[] Summarise(IEnumerable<Bulletin> bulletins) => SHA256.HashData(MemoryMarshal.AsBytes<Digest>([.. bulletins.Select(Digest.Of)]))[..16];

    /// <summary>What does not fit goes in a later exchange.</summary>
    private static List<Bulletin> Fitting(IEnumerable<Bulletin> bulletins)
    {
        var bytes = 0;
        return [.. bulletins.TakeWhile(bulletin => (bytes += bulletin.Payload.Length + 128) <= MaxBulletinBytes)];
    }

    private Profile ProfileOf(Link link)
    {
        var mine = _settings.Value.Profile;
        return link.Record.Profile.Number < mine.Number ? link.Record.Profile : mine;
    }

    private async Task<GossipMessage> AskAsync(Link link, GossipMessage message, CancellationToken cancel)
    {
        var answer = GossipMessage.Decode(await link.RequestAsync(Exchange, message.Encode(ProfileOf(link)), cancel));
        Absorb(link, answer);
        return answer;
    }

    private GossipMessage Answer(Link link, GossipMessage message)
    {
        Absorb(link, message);
        if (!message.Summary.IsEmpty)
        {
            var mine = _bulletins.Current;
            var same = message.Summary.Span.SequenceEqual(Summarise(mine));
            return new GossipMessage { Digests = same ? [] : [.. mine.Select(Digest.Of)], Sightings = Sightings(link) };
        }

        var wanted = message.Wanted.ToHashSet();
        return new GossipMessage { Bulletins = wanted.Count == 0 ? [] : Fitting(_bulletins.Current.Where(b => wanted.Contains(Digest.Of(b).Key))) };
    }

    private void Absorb(Link link, GossipMessage message)
    {
        foreach (var bulletin in message.Bulletins)
        {
            _bulletins.Accept(bulletin, link);
        }

        var ages = Ranks(message.Sightings);
        foreach (var peer in ages.Count == 0 ? [] : _peers.Silences())
        {
            if (ages.TryGetValue(Digest.KeyOf(peer.Id, BulletinKind.Record), out var seconds) && seconds is >= 0 and < int.MaxValue)
            {
                _peers.Heard(peer.Id, TimeSpan.FromSeconds(seconds));
            }
        }
    }

    /// <summary>Ages are rounded up, so that a sighting passed back and forth never gets younger.</summary>
    private List<Digest> Sightings(Link link) => ProfileOf(link) != Profile.Full ? [] :
    [
        .. _peers.Silences().Where(peer => peer.Silence < Profile.Full.Dead)
            .Select(peer => new Digest(Digest.KeyOf(peer.Id, BulletinKind.Record), (long)peer.Silence!.Value.TotalSeconds + 1)),
    ];
}
