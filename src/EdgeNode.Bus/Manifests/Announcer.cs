using System.Buffers.Binary;
using System.Text;
using Blake3;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;
using EdgeNode.Mesh.Gossip;
using EdgeNode.Mesh.Links;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Manifests;

/// <summary>Tells members what this node offers: the names by gossip whenever they change, and the details to whoever asks.</summary>
public sealed class Announcer : LoopService
{
    /// <summary>Capabilities come in groups, at start above all, and a group should make one bulletin.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(50);

    private readonly CapabilityRegistry _registry;
    private readonly Bulletins _bulletins;
    private readonly Identity _identity;
    private readonly Signal _changed = new();

    public Announcer(CapabilityRegistry registry, Bulletins bulletins, LinkRouter router, Identity identity, TimeProvider time, ILogger<Announcer> log)
        : base(time, log)
    {
        (_registry, _bulletins, _identity) = (registry, bulletins, identity);
        registry.Changed += _changed.Set;
        router.OnRequest(OfferList.Operation, Access.Member, (link, _, _) =>
        {
            var all = registry.All;
            var most = link.Relation == Relation.Own ? Trust.Administrator : Trust.Anchor;
            return new(new OfferList(Digest(all), [.. all.Where(own => own.Descriptor.Trust <= most).Select(own => own.Offer)]).Encode());
        });
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            await Task.Delay(Settling, Time, stop);
            var all = _registry.All;
            var names = all.Where(own => own.Descriptor.Trust <= Trust.Anchor).Select(own => own.Descriptor.Name);
            _bulletins.Publish(BulletinKind.Manifest, Announcement.Of(Digest(all), names).Encode());
            await _changed.WaitAsync(stop);
        }
    }

    /// <summary>Salted with a value that only this node can make, so that members cannot test guesses at its private tools.</summary>
    private long Digest(IReadOnlyList<Registration> all)
    {
        using var hasher = Hasher.New();
        hasher.Update(_identity.Signing.Sign("edgenode.manifest.salt.1"u8));
        foreach (var own in all.Select(registration => registration.Descriptor).OrderBy(descriptor => descriptor.Name, StringComparer.Ordinal))
        {
            hasher.Update(Encoding.UTF8.GetBytes(string.Join(
                '\0', own.Name, own.Version, (int)own.Trust, (int)own.Effect, own.MaxConcurrent, own.Timeout.Ticks, own.Idempotent, own.BoundToNode, own.Params.ToJsonString(),
                own.Description, own.InputSchema, own.ParamsSchema, own.OutputSchema, own.StreamSchema, "")));
        }

        return BinaryPrimitives.ReadInt64BigEndian(hasher.Finalize().AsSpan());
    }
}
