using System.Net;
using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Peers;

/// <summary>
/// Every member, and the strangers heard lately. Presence lives in memory; only the address at which a member last answered is
/// stored, and only when it changes.
/// </summary>
public sealed partial class PeerTable : IPart
{
    private const int MaxHints = 4;

    private readonly Dictionary<NodeId, Entry> _entries = [];
    private readonly IMembership _membership;
    private readonly LocalNode _local;
    private readonly Current<MeshSettings> _settings;
    private readonly Bulletins _bulletins;
    private readonly LinkManager _links;
    private readonly Store _store;
    private readonly LinkContext _context;

    private PeerTable(
        LocalNode local, Current<MeshSettings> settings, Bulletins bulletins, LinkManager links, Store store,
        LinkContext context)
    {
        _local = local;
        _settings = settings;
        _bulletins = bulletins;
        _links = links;
        _store = store;
        _context = context;
        _membership = context.Membership;
    }

    /// <summary>A node has appeared, restarted or changed its address or record, so it is worth a try now.</summary>
    public event Action<NodeId>? Moved;

    /// <summary>Without this node, in the order of their ids.</summary>
    public IReadOnlyList<Peer> Members => [.. _membership.Members.Where(id => id != _local.Id).Order().Select(Describe)];

    public IReadOnlyList<Peer> Strangers
    {
        get
        {
            lock (_entries)
            {
                return [.. StrangerIds().Order().Select(Describe).Where(peer => peer.State != PeerState.Dead)];
            }
        }
    }

    public void Attach()
    {
        _links.LinkOpened += NoteHandshake;
        _links.LinkUp += Remember;
        _links.LinkDown += link => Heard(link.Peer, TimeSpan.Zero);
        _bulletins.Changed += NoteBulletin;
    }

    /// <summary>A name for people: the node's own, or its short id.</summary>
    public string NameOf(NodeId id) => id == _local.Id ? _local.Name : Describe(id).Name;

    /// <summary>A member's signed record, which holds its X25519 key.</summary>
    public NodeRecord? RecordOf(NodeId id)
    {
        if (_bulletins.Find(id, BulletinKind.Record) is not { } bulletin)
        {
            return _links.Find(id)?.Record;
        }

        lock (_entries)
        {
            var entry = EntryOf(id);
            if (!ReferenceEquals(entry.Signed, bulletin))
            {
                (entry.Signed, entry.Record) = (bulletin, TryRead(bulletin));
            }

            return entry.Record;
        }
    }

    /// <summary>Works for any id; of an unknown one there is little to say.</summary>
    public Peer Describe(NodeId id)
    {
        var (record, link) = (RecordOf(id), _links.Find(id));
        lock (_entries)
        {
            var entry = _entries.GetValueOrDefault(id) ?? new Entry();
            var silence = SilenceOf(entry, link);
            var onThisMachine = IPAddress.IsLoopback(_settings.Value.Listen.Address)
                || entry.Hints.Exists(url => url.IsLoopback);
            var named = record?.Urls.Where(url => DialPolicy.Allows(url, onThisMachine)) ?? [];
            return new Peer
            {
                Id = id,
                Name = record?.Name ?? entry.Name ?? id.Short,
                Relation = _membership.RelationOf(id),
                State = StateAfter(silence),
                Record = record,
                Urls = [.. entry.Hints.Concat(entry.Remembered is { } url ? [url] : []).Concat(named).Distinct()],
                Link = link,
                Silence = silence,
                PairingOpen = entry.PairingOpen && silence < TimeSpan.FromMinutes(15),
                Community = entry.Community,
            };
        }
    }

    /// <summary>Finds this node or a member by name, id or the start of its id. A stranger is found only if asked for and no member matches.</summary>
    /// <exception cref="EdgeNodeException">None matches, or several do.</exception>
    public NodeId Resolve(string text, bool strangersToo = false) => NodeId.TryParse(text.Trim(), out var whole)
        ? whole
        : NodeLookup.Find(
            text.Trim(),
            [(_local.Id, _local.Name), .. Members.Select(peer => (peer.Id, peer.Name))],
            [.. Strangers.Select(peer => (peer.Id, peer.Name))],
            strangersToo);

    /// <summary>Notes a node that proved its key, by beacon or handshake.</summary>
    public void Heard(Sighting sighting)
    {
        bool moved;
        lock (_entries)
        {
            var entry = EntryOf(sighting.Id);
            moved = entry.Instance != sighting.Instance || (sighting.Url is not null && !entry.Hints.Contains(sighting.Url));
            (entry.Name, entry.Instance, entry.Community, entry.PairingOpen) = (sighting.Name, sighting.Instance, sighting.Community, sighting.PairingOpen);
            (entry.HeardAt, entry.HeardAgo) = (_context.Time.GetTimestamp(), TimeSpan.Zero);
            AddHint(entry, sighting.Url);
        }

        if (moved)
        {
            Moved?.Invoke(sighting.Id);
        }
    }

    /// <summary>Counts a node's pairing window as closed until the node is heard again.</summary>
    public void ForgetWindow(NodeId id)
    {
        lock (_entries)
        {
            _entries.GetValueOrDefault(id)?.PairingOpen = false;
        }
    }

    /// <summary>Adds an address to try for a node, such as one from an invite. It must have passed the dial policy.</summary>
    public void Hint(NodeId id, Uri url)
    {
        lock (_entries)
        {
            AddHint(EntryOf(id), url);
        }

        Moved?.Invoke(id);
    }

    internal static PeerTable Open(
        LocalNode local, Current<MeshSettings> settings, Bulletins bulletins, LinkManager links, Store store,
        LinkContext context)
    {
        var table = new PeerTable(local, settings, bulletins, links, store, context);
        table.Load();
        return table;
    }

    /// <summary>How long ago each other member was heard, at a fraction of the cost of <see cref="Members"/>.</summary>
    internal List<(NodeId Id, TimeSpan? Silence)> Silences()
    {
        lock (_entries)
        {
            return [.. _membership.Members.Where(id => id != _local.Id).Select(id => (id, SilenceOf(_entries.GetValueOrDefault(id), _links.Find(id))))];
        }
    }

    internal void Heard(NodeId id, TimeSpan ago)
    {
        lock (_entries)
        {
            var entry = EntryOf(id);
            if (entry.HeardAt is not { } heard || _context.Time.GetElapsedTime(heard) + entry.HeardAgo > ago)
            {
                (entry.HeardAt, entry.HeardAgo) = (_context.Time.GetTimestamp(), ago);
            }
        }
    }

    private static NodeRecord? TryRead(Bulletin bulletin)
    {
        try
        {
            return NodeRecord.From(bulletin);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static void AddHint(Entry entry, Uri? url)
    {
        if (url is not null)
        {
            entry.Hints = [url, .. entry.Hints.Where(other => other != url).Take(MaxHints - 1)];
        }
    }

    /// <summary>The address that was dialled, or else the caller's, with the port that its record names.</summary>
    private static Uri? AddressOf(Link link) => link.Url
        ?? (link.Remote is { } remote && DialPolicy.Allows(remote, namedFromThisMachine: true) && link.Record.Urls is [var first, ..]
            ? IPAddress.IsLoopback(remote) && first.IsLoopback ? first : NodeUrl.Of(remote, first.Port)
            : null);

    private void Load()
    {
        _store.Migrate("peers", "CREATE TABLE peer_addresses (peer BLOB PRIMARY KEY, url TEXT NOT NULL) WITHOUT ROWID");
        var stored = _store.Read(db => db.Query(
            "SELECT peer, url FROM peer_addresses", row => (row.GetNodeId(0), new Uri(row.GetString(1)))));
        foreach (var (id, url) in stored)
        {
            _entries[id] = new Entry { Remembered = url };
        }
    }

    private void NoteHandshake(Link link) => Heard(new Sighting(
        link.Peer, link.Record.Name, AddressOf(link), link.Hello.Instance, link.ClaimedCommunity,
        link.Hello.PairingOpen));

    private void NoteBulletin(Bulletin bulletin)
    {
        if (bulletin.Kind != BulletinKind.Record)
        {
            return;
        }

        if (_links.Find(bulletin.Subject) is { } link && RecordOf(bulletin.Subject) is { } record)
        {
            link.Follow(record);
        }

        Moved?.Invoke(bulletin.Subject);
    }

    private PeerState StateAfter(TimeSpan? silence)
    {
        var profile = _settings.Value.Profile;
        if (silence < profile.Stale)
        {
            return PeerState.Active;
        }

        return silence < profile.Dead ? PeerState.Stale : PeerState.Dead;
    }

    private TimeSpan? SilenceOf(Entry? entry, Link? link) =>
        link is not null ? TimeSpan.Zero : entry?.HeardAt is { } heard ? _context.Time.GetElapsedTime(heard) + entry.HeardAgo : null;

    private IEnumerable<NodeId> StrangerIds() => _entries.Keys.Where(id => id != _local.Id && _membership.RelationOf(id) == Relation.Stranger);

    private Entry EntryOf(NodeId id)
    {
        if (!_entries.TryGetValue(id, out var entry))
        {
            if (_entries.Count >= Limits.Strangers && StrangerIds().ToList() is { Count: >= Limits.Strangers } strangers)
            {
                _entries.Remove(strangers.MinBy(other => _entries[other].HeardAt ?? long.MinValue));
            }

            _entries[id] = entry = new Entry();
        }

        return entry;
    }

    private void Remember(Link link)
    {
        Uri? url;
        lock (_entries)
        {
            var entry = EntryOf(link.Peer);
            entry.PairingOpen = false;
            url = link.Url ?? entry.Remembered ?? AddressOf(link);
            if (url is null || url == entry.Remembered)
            {
                return;
            }

            entry.Remembered = url;
        }

        var saved = _store.WriteAsync(db => db.Execute(
            "INSERT OR REPLACE INTO peer_addresses (peer, url) VALUES (?1, ?2)", link.Peer, url.AbsoluteUri));
        _context.Tasks.Add("Remembering an address", saved);
    }

    private sealed class Entry
    {
        public string? Name { get; set; }

        public long? Instance { get; set; }

        public NodeId? Community { get; set; }

        public bool PairingOpen { get; set; }

        public long? HeardAt { get; set; }

        /// <summary>How old the sighting already was when it came second-hand.</summary>
        public TimeSpan HeardAgo { get; set; }

        public List<Uri> Hints { get; set; } = [];

        public Uri? Remembered { get; set; }

        public Bulletin? Signed { get; set; }

        public NodeRecord? Record { get; set; }
    }
}
