using EdgeNode.Core.Storage;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Mesh.Peers;

/// <summary>This node, as others see it.</summary>
public sealed class LocalNode(Identity identity, MeshSettings settings, Bulletins bulletins, IMembership membership, Store store, Random random)
{
    private Bulletin? _signed;

    /// <summary>The addresses changed, or a pairing window opened or closed.</summary>
    public event Action? Changed;

    internal event Action? LostAddress;

    public Identity Identity => identity;

    public NodeId Id => identity.Id;

    public string Name => settings.Name;

    /// <summary>Random for each start, which tells a restart, and a second board with this key, from a second connection.</summary>
    public long Instance { get; } = random.NextInt64(1L << 52);

    /// <summary>Best first. Empty while the node has no network.</summary>
    public IReadOnlyList<Uri> Urls { get; private set; } = [];

    public NodeRecord Record => new(Id, identity.Agreement.PublicKey, Name, settings.Profile, Urls, store.Epoch) { Features = Features };

    public NodeFeatures Features { get; private set; }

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

    /// <summary>Adds to the features that the record lists. A layer calls it when it is made.</summary>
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
            (Urls, var lost) = (now, Urls.Except(now).Any());
            PublishRecord();
            Changed?.Invoke();
            if (lost)
            {
                LostAddress?.Invoke();
            }
        }
    }

    internal Hello Hello() => new(_signed ?? PublishRecord(), Instance, membership.Community, PairingOpen);

    /// <summary>The first handshake may run beside the first <see cref="SetUrls"/>, and must not leave a record with no address.</summary>
    private Bulletin PublishRecord()
    {
        while (true)
        {
            var record = Record;
            var signed = bulletins.Publish(BulletinKind.Record, record.Encode());
            Interlocked.Exchange(ref _signed, signed);
            if (ReferenceEquals(record.Urls, Urls))
            {
                return signed;
            }
        }
    }
}
