using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Peers;

/// <summary>This node, as others see it.</summary>
public sealed partial class LocalNode : IPart
{
    private readonly Identity _identity;
    private readonly Current<MeshSettings> _settings;
    private readonly Bulletins _bulletins;
    private readonly IMembership _membership;
    private readonly Store _store;
    private Bulletin? _signed;

    internal LocalNode(
        Identity identity, Current<MeshSettings> settings, Bulletins bulletins, IMembership membership, Store store,
        Random random)
    {
        _identity = identity;
        _settings = settings;
        _bulletins = bulletins;
        _membership = membership;
        _store = store;
        Instance = random.NextInt64(1L << 52);
    }

    /// <summary>The name, the profile or the addresses changed, or a pairing window opened or closed.</summary>
    public event Action? Changed;

    internal event Action? LostAddress;

    public Identity Identity => _identity;

    public NodeId Id => _identity.Id;

    public string Name => _settings.Value.Name;

    /// <summary>Random for each start, which tells a restart, and a second board with this key, from a second connection.</summary>
    public long Instance { get; }

    /// <summary>Best first. Empty while the node has no network.</summary>
    public IReadOnlyList<Uri> Urls { get; private set; } = [];

    public NodeRecord Record =>
        new(Id, _identity.Agreement.PublicKey, Name, _settings.Value.Profile, Urls, _store.Epoch)
        {
            Features = Features,
        };

    public NodeFeatures Features { get; internal set; }

    /// <summary>Whether a pairing window is open. Beacons and handshakes tell everyone.</summary>
    public bool PairingOpen
    {
        get;
        set
        {
            // A window that takes the place of an open one is news too: its time starts again.
            if (field || value)
            {
                field = value;
                Changed?.Invoke();
            }
        }
    }

    public void Attach() =>
        _settings.OnChange((before, now) => before.Name != now.Name || before.Profile != now.Profile, Republish);

    /// <summary>Adds to the features that the record lists. A layer calls it when it is attached.</summary>
    public void Offer(NodeFeatures features)
    {
        Features |= features;
        if (_signed is not null)
        {
            PublishRecord();
        }
    }

    public void SetUrls(IEnumerable<Uri> urls)
    {
        List<Uri> now = [.. urls.Distinct().Take(NodeRecord.MaxUrls)];
        if (_signed is null || !now.SequenceEqual(Urls))
        {
            // A new port ends no connection. Only an address that is gone may have taken links with it.
            var lost = Urls.Any(former => !now.Exists(url => url.Host == former.Host));
            Urls = now;
            PublishRecord();
            Changed?.Invoke();
            if (lost)
            {
                LostAddress?.Invoke();
            }
        }
    }

    internal Hello Hello() => new(_signed ?? PublishRecord(), Instance, _membership.Community, PairingOpen);

    private void Republish()
    {
        if (_signed is not null)
        {
            PublishRecord();
        }

        Changed?.Invoke();
    }

    /// <summary>A handshake, a new address and a reload may come at once, and must leave no stale record.</summary>
    private Bulletin PublishRecord()
    {
        while (true)
        {
            var settings = _settings.Value;
            var record = Record;
            var signed = _bulletins.Publish(BulletinKind.Record, record.Encode());
            Interlocked.Exchange(ref _signed, signed);
            if (ReferenceEquals(record.Urls, Urls) && ReferenceEquals(settings, _settings.Value))
            {
                return signed;
            }
        }
    }
}
