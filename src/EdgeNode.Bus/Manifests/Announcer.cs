using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Manifests;

/// <summary>
/// Tells members what this node offers: the names by gossip whenever they change, and the details to whoever asks.
/// </summary>
public sealed partial class Announcer : LoopService, IPart
{
    /// <summary>Capabilities come in groups, at start above all, and a group should make one bulletin.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(50);

    private readonly CapabilityRegistry _registry;
    private readonly OwnOffers _offers;
    private readonly Bulletins _bulletins;
    private readonly LinkRouter _router;
    private readonly Signal _changed = new();

    internal Announcer(
        CapabilityRegistry registry,
        OwnOffers offers,
        Bulletins bulletins,
        LinkRouter router,
        TimeProvider time,
        ILogger<Announcer> log)
        : base(time, log)
    {
        _registry = registry;
        _offers = offers;
        _bulletins = bulletins;
        _router = router;
    }

    public void Attach()
    {
        _registry.Changed += _changed.Set;
        _router.OnRequest(OfferList.Operation, Access.Member, ListOffers);
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await Task.Delay(Settling, Time, stop);
            _bulletins.Publish(BulletinKind.Manifest, _offers.Announce().Encode());
            await _changed.WaitAsync(stop);
        }
    }

    private ValueTask<ReadOnlyMemory<byte>> ListOffers(
        Link link, ReadOnlyMemory<byte> payload, CancellationToken cancel) =>
        new(_offers.ListFor(link.Relation).Encode());
}
