using System.Buffers.Binary;
using System.Text;
using Blake3;
using EdgeNode.Core.Keys;
using EdgeNode.Mesh;

namespace EdgeNode.Bus.Manifests;

/// <summary>This node's capabilities, as other members are told of them.</summary>
internal sealed class OwnOffers(CapabilityRegistry registry, Identity identity)
{
    public Announcement Announce()
    {
        var all = registry.All;
        var names = all.Where(own => own.Descriptor.Trust <= Trust.Anchor).Select(own => own.Descriptor.Name);
        return Announcement.Of(Digest(all), names);
    }

    public OfferList ListFor(Relation asker)
    {
        var all = registry.All;
        var most = asker == Relation.Own ? Trust.Administrator : Trust.Anchor;
        var offers = all.Where(own => own.Descriptor.Trust <= most).Select(own => own.Offer);
        return new OfferList(Digest(all), [.. offers]);
    }

    /// <summary>All of a capability that its offer depends on.</summary>
    private static string Fingerprint(CapabilityDescriptor own) => string.Join(
        '\0',
        own.Name,
        own.Version,
        (int)own.Trust,
        (int)own.Effect,
        own.MaxConcurrent,
        own.Timeout.Ticks,
        own.Idempotent,
        own.BoundToNode,
        own.Params.ToJsonString(),
        own.Description,
        own.InputSchema,
        own.ParamsSchema,
        own.OutputSchema,
        own.StreamSchema,
        "");

    /// <summary>
    /// Salted with a value that only this node can make, so that members cannot test guesses at its private tools.
    /// </summary>
    private long Digest(IReadOnlyList<Registration> all)
    {
        using var hasher = Hasher.New();
        hasher.Update(identity.Signing.Sign("edgenode.manifest.salt.1"u8));
        var descriptors = all.Select(registration => registration.Descriptor);
        foreach (var own in descriptors.OrderBy(descriptor => descriptor.Name, StringComparer.Ordinal))
        {
            hasher.Update(Encoding.UTF8.GetBytes(Fingerprint(own)));
        }

        return BinaryPrimitives.ReadInt64BigEndian(hasher.Finalize().AsSpan());
    }
}
